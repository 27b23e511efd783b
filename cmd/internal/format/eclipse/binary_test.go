package eclipse

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/msgfem/msgfem/cmd/internal/format/files"
	"github.com/msgfem/msgfem/cmd/internal/format/volume"
)

// binaryArray writes an array in records of three items.
func binaryArray[T int32 | float32 | float64 | [8]byte](name string, items ...T) string {
	var out []byte
	record := func(data []byte) {
		frame := binary.BigEndian.AppendUint32(nil, uint32(len(data)))
		out = slices.Concat(out, frame, data, frame)
	}
	kind := map[string]string{"[]int32": "INTE", "[]float32": "REAL", "[]float64": "DOUB", "[][8]uint8": "CHAR"}[fmt.Sprintf("%T", items)]
	record(append(binary.BigEndian.AppendUint32(fmt.Appendf(nil, "%-8s", name), uint32(len(items))), kind...))
	for chunk := range slices.Chunk(items, 3) {
		data, _ := binary.Append(nil, binary.BigEndian, chunk)
		record(data)
	}
	return string(out)
}

// Two columns of two unit cubes, the second thrown down by a half. The last is inactive.
var (
	thrownPillars = []float32{0, 0, 0, 0, 0, 9, 1, 0, 0, 1, 0, 9, 2, 0, 0, 2, 0, 9, 0, 1, 0, 0, 1, 9, 1, 1, 0, 1, 1, 9, 2, 1, 0, 2, 1, 9}
	thrownDepths  = slices.Concat(slices.Repeat([]float32{0, 0, .5, .5}, 2), slices.Repeat([]float32{1, 1, 1.5, 1.5}, 4), slices.Repeat([]float32{2, 2, 2.5, 2.5}, 2))

	gridFile = binaryArray[int32]("FILEHEAD", 3, 2007) + binaryArray("GRIDUNIT", [8]byte([]byte("FEET    "))) +
		binaryArray[int32]("GRIDHEAD", 1, 2, 1, 2) + binaryArray("COORD", thrownPillars...) + binaryArray("ZCORN", thrownDepths...) +
		binaryArray[int32]("ACTNUM", 1, 1, 1, 0) + binaryArray[int32]("ENDGRID") + binaryArray[int32]("NNC1", 3) + binaryArray[int32]("NNC2", 2)
	rockFile = binaryArray[float32]("PERMX", 1, 1, 1)
	initFile = rockFile + binaryArray[float32]("TRANX", 2, 0, 0) + binaryArray[float32]("TRANY", 0, 0, 0) +
		binaryArray[float32]("TRANZ", 3, 0, 0) + binaryArray[float64]("TRANNNC", 4)
)

// readAmong reads the first of some files, given as name and content.
func readAmong(hints volume.Hints, named ...string) (*volume.Volume, error) {
	folder := fstest.MapFS{}
	for file := range slices.Chunk(named, 2) {
		folder[file[0]] = &fstest.MapFile{Data: []byte(file[1])}
	}
	hints.Files = files.System{FS: folder}
	return Read(named[0], hints)
}

func TestBinaryFiles(t *testing.T) {
	var packed bytes.Buffer
	z := gzip.NewWriter(&packed)
	if _, err := z.Write([]byte(gridFile)); err != nil || z.Close() != nil {
		t.Fatal(err)
	}
	formatted := strings.NewReplacer("[", "", "]", "").Replace(fmt.Sprintf(
		" 'GRIDUNIT' 2 'CHAR'\n 'FEET    ' '        '\n 'GRIDHEAD' 4 'INTE'\n 1 2 1 2\n 'COORD   ' 36 'REAL'\n%v\n 'ZCORN   ' 32 'REAL'\n%v\n 'ACTNUM  ' 4 'INTE'\n 1 1 1 0\n",
		thrownPillars, thrownDepths))
	const field = 1 / 0.001127116
	computed, listed := map[[2]int]float64{{0, 1}: .5, {1, 2}: .5, {0, 2}: 1}, map[[2]int]float64{{0, 1}: 2 * field, {0, 2}: 3 * field, {1, 2}: 4 * field}
	for _, c := range []struct {
		files []string
		want  map[[2]int]float64
	}{
		{[]string{"a.DATA", "GDFILE\n 'in/A.EGRID' U /\nPERMX\n 4*1 /\n", "in/A.EGRID", gridFile}, computed},
		{[]string{"a.DATA", "GDFILE\n A /\nIMPORT\n k.bin /\n", "A.EGRID", packed.String(), "k.bin", binaryArray[float64]("PERMX", 1, 1, 1, 1)}, computed},
		{[]string{"a.DATA", "GDFILE\n A F /\nPERMX\n 4*1 /\n", "A.FEGRID", formatted}, computed},
		{[]string{"a.egrid", gridFile, "a.init", rockFile}, computed},
		{[]string{"A.INIT", initFile, "A.EGRID", gridFile}, listed},
	} {
		v, err := readAmong(volume.Hints{}, c.files...)
		if err != nil {
			t.Fatal(err)
		}
		if got := linksOf(t, v); !sameLinks(got, c.want) || v.Units != "FIELD" {
			t.Errorf("%s with %s: got %v in %s units, want %v", c.files[0], c.files[2], got, v.Units, c.want)
		}
	}
}

func TestFaultsOfBinaryFilesAreNamed(t *testing.T) {
	header := binaryArray[int32]("GRIDHEAD", 1, 2, 1, 2)
	for want, c := range map[string][2]string{
		"is it truncated":                       {gridFile[:300], initFile},
		"the file is damaged":                   {gridFile[:23] + "\x11" + gridFile[24:], initFile},
		"found no COORD":                        {header, initFile},
		"ZCORN: found 2 values; expected 32":    {header + binaryArray[float32]("ZCORN", 1, 2), initFile},
		"old .GRID format":                      {binaryArray[float32]("CORNERS", 1), initFile},
		"exceeds the limit":                     {binaryArray[int32]("GRIDHEAD", 1, 1<<30, 1<<30, 1<<30), initFile},
		"PERMX: value 2 is NaN":                 {gridFile, binaryArray("PERMX", 1, math.NaN(), 1)},
		"one for each of the 3 active cells":    {gridFile, binaryArray[float32]("PERMX", 1, 1)},
		"joins cells 3 and 9":                   {gridFile + binaryArray[int32]("NNC2", 9), initFile},
		`has the type "CHAR"; expected numbers`: {binaryArray("GRIDHEAD", make([][8]byte, 4)...), initFile},
	} {
		if _, err := readAmong(volume.Hints{}, "A.EGRID", c[0], "A.INIT", c[1]); !strings.Contains(fmt.Sprint(err), want) || !strings.HasPrefix(fmt.Sprint(err), "A.") {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if _, err := readAmong(volume.Hints{}, "A.EGRID", gridFile); !strings.Contains(fmt.Sprint(err), "no A.INIT beside it") {
		t.Errorf("got %v", err)
	}
}

func FuzzReadBinary(f *testing.F) {
	volume.SetMemoryLimit(8 << 20)
	f.Cleanup(func() { volume.SetMemoryLimit(0) })
	f.Add(gridFile, initFile)
	f.Add(gridFile, rockFile)
	f.Fuzz(func(t *testing.T, grid, rock string) {
		// Given cells keep a mutated GRIDHEAD from asking for much memory.
		if v, err := readAmong(volume.Hints{Cells: []int{2, 1, 2}, PoreVolumes: true}, "A.EGRID", grid, "A.INIT", rock); err == nil {
			checkLinks(t, v)
		}
	})
}
