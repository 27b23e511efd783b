package nrrd

import (
	"testing"

	"github.com/msgfem/msgfem/cmd/internal/format/formattest"
	"github.com/msgfem/msgfem/cmd/internal/format/volume"
)

var corpus = formattest.Script{Packages: "teem-apps and python3-numpy"}

func read(path, _ string, hints volume.Hints) (*volume.Volume, error) { return Read(path, hints) }

func TestFilesOfTeem(t *testing.T) { corpus.Check(t, read) }

func FuzzRead(f *testing.F) { corpus.Fuzz(f, read) }

func TestHeaders(t *testing.T) {
	const head, data = "NRRD0005\ntype: uint8_t\ndimension: 2\nsizes: 3 2\nencoding: raw\n", "\n\x01\x02\x03\x04\x05\x06"
	for _, c := range [][2]string{
		{head + "# sizes: 1 1\nSegment0_Name:=pore\nurl:x:=y\n" + data, ""},
		{"NRRD0001\r\ntype: signed long long int\r\ndimension: 2\r\nsizes: 3 2\r\nencoding: TXT\r\n\r\n1,2,3\r\n4,5,6", ""},
		{head + "type: unsigned int\nencoding: text\n\n1 2 3 4 5 6\n", ""},
		{head + "space directions: (1, 0) (1, 1)\n" + data, "not at right angles"},
		{head + "spacings: 1 nan\n" + data, "voxel size along y is NaN"},
		{head + "space directions: (1,0) (0,1,0)\n" + data, "differ in length"},
		{head + "kinds: domain\n" + data, "each of 2 axes"},
		{head + "type: short\n" + data, "expected little or big"},
		{head + "type: block\n" + data, `the type is "block"`},
		{head + "encoding: zrl\n" + data, `the encoding is "zrl"`},
		{head + "encoding: hex\n\n01 02 03 04 05 0g", "damaged"},
		{head + "encoding: gzip\nbyte skip: -1\n" + data, "counted from the end"},
		{head + "sizes: 3 0\n" + data, "at least 1"},
		{head + "sizes: 3\n" + data, "expected 2 whole numbers"},
		{head + data[1:], "line 6"},
		{head, "too few data"},
	} {
		formattest.OneToSix(t, read, c[0], c[1])
	}
}
