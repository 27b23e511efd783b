package vtkimage

import (
	"bytes"
	"compress/zlib"
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/msgfem/msgfem/cmd/internal/format/formattest"
)

var corpus = formattest.Script{Packages: "python3-vtk9 and python3-numpy"}

func TestFilesOfVTK(t *testing.T) { corpus.Check(t, Read) }

func FuzzRead(f *testing.F) { corpus.Fuzz(f, Read) }

// xmlImage returns an image with one array of cells, whose element ends with rest.
func xmlImage(attributes, extent, rest string) string {
	return fmt.Sprintf(`<VTKFile type="ImageData" %s><ImageData WholeExtent="%s"><Piece Extent="%[2]s"><CellData>
<DataArray type="UInt8" Name="k" %s</DataArray></CellData></Piece></ImageData></VTKFile>`, attributes, extent, rest)
}

const legacyHead = "# vtk DataFile Version 2.0\n\nASCII\n\nDATASET STRUCTURED_POINTS\nDIMENSIONS 3 2 1\n"

func TestAsOtherProgramsWrite(t *testing.T) {
	const extent = "0 3 0 2 0 0"
	for _, c := range []struct{ content, want string }{
		{xmlImage("", extent, `format="ascii"><!-- k --><InformationKey><Value>9</Value></InformationKey>1 2 3 4 5 6`), ""},
		{"\ufeff<?xml version='1.0' encoding='ISO-8859-1'?>\r\n" + xmlImage("", extent, "format='binary'>BgAAAA==\r\nAQ ID\r\nBAUG"), ""},
		{legacyHead + "point_data 6\nscalars k int\n1 2 3\n4 5 6", ""},
		{strings.ReplaceAll(legacyHead+"ASPECT_RATIO 1 1 0\nPOINT_DATA 6\nSCALARS k float 1\n\nLOOKUP_TABLE t\n1 2 3 4 5 6\nLOOKUP_TABLE t 1\n0 0 0 1\n", "\n", "\r\n"), ""},

		{xmlImage("", extent, `format="ascii">1 2 3 4 5`), "ends after 5 of 6 values"},
		{xmlImage("", extent, `format="ascii">1 2 3 4 5 6 7`), `goes on after the 6 values of the header, with "7"`},
		{xmlImage("", extent, `format="ascii">1 2 3 4 5 256`), `value 6 of 6: "256" is not of the type uint8`},
		{xmlImage("", extent, `format="binary">BQAAAAECAwQF`), "it has 5 bytes, but its extent and type need 6"},
		{xmlImage("", extent, `format="binary">BgAAAAEC*wQFBg==`), "not base64"},
		{xmlImage("", extent, `format="appended" offset="0">`), "its data are missing"},
		{xmlImage(`compressor="vtkZstd"`, extent, `format="binary">AAAA`), `"vtkZstd" is not supported`},
		{xmlImage("", "0 1000 0 1000 0 1000", `format="ascii">1`), "too few data for 1000×1000×1000 values"},
		{xmlImage("", "0 2000 0 2000 0 2000", `format="ascii">1`), "limit of a grid"},
		{xmlImage("", "0 3 0 2", `format="ascii">1`), "expected 6 whole numbers"},
		{legacyHead + "CELL_DATA 6\nSCALARS k int\n1 2 3 4 5 6\n", "expected 2, for DIMENSIONS of 3×2×1 points"},
		{legacyHead + "POINT_DATA 6\nSCALARS k int\n1 2 3 4 5 6 7\n", "may have too many values"},
		{legacyHead + "POINT_DATA 6\nSCALARS k int\n1 2 3 4 5\n", "truncated"},
		{legacyHead + "POINT_DATA 6\nSCALARS k int\n1 2 3 4 5 6.5\n", "not of the type int32"},
		{legacyHead + "SPACING 1 0 1\nPOINT_DATA 6\nSCALARS k int\n1 2 3 4 5 6\n", "voxel size along y is 0"},
	} {
		formattest.OneToSix(t, Read, c.content, c.want)
	}
}

// Arrays of real size cross the bounds of buffers and of batches of blocks.
func TestLongArrays(t *testing.T) {
	const blockBytes, extent = 1 << 15, "0 300 0 200 0 80"
	random, want := rand.New(rand.NewPCG(1, 2)), make([]byte, 300*200*80)
	for i := 0; i < len(want); i += 1 + random.IntN(200) {
		want[i] = byte(random.Uint32())
	}
	counts := []uint32{uint32(len(want)/blockBytes + 1), blockBytes, uint32(len(want) % blockBytes)}
	var packed bytes.Buffer
	z, _ := zlib.NewWriterLevel(nil, zlib.BestSpeed) // these cannot fail on a buffer
	for block := range slices.Chunk(want, blockBytes) {
		before := packed.Len()
		z.Reset(&packed)
		_, _ = z.Write(block)
		_ = z.Close()
		counts = append(counts, uint32(packed.Len()-before))
	}
	table, _ := binary.Append(nil, binary.LittleEndian, counts)
	encode := base64.StdEncoding.EncodeToString
	for n, content := range map[int]string{
		len(want):     xmlImage(`compressor="vtkZLibDataCompressor"`, extent, `format="binary"> `+encode(table)+"\n"+encode(packed.Bytes())),
		300 * 200 * 2: xmlImage("", "0 300 0 200 0 2", `format="ascii">`+strings.Trim(fmt.Sprintf("%d", want[:300*200*2]), "[]")),
	} {
		v, err := Read("a.vti", "", formattest.Holding("a.vti", content))
		if err != nil || !bytes.Equal(v.Labels, want[:n]) {
			t.Errorf("%d cells were not read back: %v", n, err)
		}
	}
}
