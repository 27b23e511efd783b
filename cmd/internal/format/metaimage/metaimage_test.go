package metaimage

import (
	"testing"

	"github.com/msgfem/msgfem/cmd/internal/format/formattest"
	"github.com/msgfem/msgfem/cmd/internal/format/volume"
)

var corpus = formattest.Script{Packages: "python3-vtk9 and python3-numpy"}

func read(path, _ string, hints volume.Hints) (*volume.Volume, error) { return Read(path, hints) }

func TestFilesOfMetaIO(t *testing.T) { corpus.Check(t, read) }

func FuzzRead(f *testing.F) { corpus.Fuzz(f, read) }

func TestHeaders(t *testing.T) {
	const head, data = "NDims = 2\nDimSize = 3 2\nElementType = MET_UCHAR\n", "ElementDataFile = LOCAL\n\x01\x02\x03\x04\x05\x06"
	for _, c := range [][2]string{
		{"\ufeffNDims=2\r\n\r\n# by hand\r\nDimSize=3 2\r\nElementType=MET_UCHAR\r\n" + data + "\n", ""},
		{head + "ElementSpacing = 1 2\nTransformMatrix = 0 0 0 0\n" + data, ""},
		{head + "ElementSpacing = 1 2\nTransformMatrix = 0 1 -1 0\n" + data, "turned in space"},
		{head + data + "\x07", "go on after the 6 bytes"},
		{head + data[:len(data)-1], "too few data for 3×2 values"},
		{head + "CompressedData = True\n" + data, "damaged"},
		{head + "HeaderSize = 999\n" + data, "within the"},
		{head + "ElementSpacing = 1\n" + data, `ElementSpacing is "1"; expected 2 numbers`},
		{head + "ElementType = MET_STRING\n" + data, "MET_STRING"},
		{head + "ObjectType = Tube\n" + data, "expected Image"},
		{head + "NDims = 4\nDimSize = 1 1 3 2\n" + data, "4 axes"},
		{head + "DimSize = 99999 99999\n" + data, "limit of a grid"},
		{head + "ElementDataFile = a.raw\n", "a.raw"},
		{head + "ElementDataFile = %d.raw 1 999999 1\n", "from 1 to 65536 files"},
		{head + "rubbish\n", "line 4"},
		{head, "does not end with ElementDataFile"},
	} {
		formattest.OneToSix(t, read, c[0], c[1])
	}
}
