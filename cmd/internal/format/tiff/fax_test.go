package tiff

import (
	"bufio"
	"bytes"
	"io"
	"slices"
	"strings"
	"testing"

	"golang.org/x/image/ccitt"
)

// packBits returns the bytes of a string of 0s and 1s, padded to a multiple of align.
func packBits(bits string, align int) []byte {
	b := make([]byte, ceilDiv(len(bits), align)*align/8)
	for i, c := range []byte(bits) {
		b[i/8] |= (c - '0') << (7 - i%8)
	}
	return b
}

const endOfLine = "000000000001"

func TestEveryRunAgreesWithAnotherDecoder(t *testing.T) {
	white, black := strings.Fields(whiteCodes+sharedCodes), strings.Fields(blackCodes+sharedCodes)
	for i := range white {
		run, row := i, white[i]+black[i]
		if i >= longRun {
			run, row = 64*(i-63), white[i]+white[0]+black[i]+black[0]
		}
		if i == 0 {
			row += white[1]
		}
		width := max(1, 2*run)
		fax := packBits(endOfLine+row+endOfLine+row, 8)
		want, err := io.ReadAll(ccitt.NewReader(bytes.NewReader(fax), ccitt.MSB, ccitt.Group3, width, 2, &ccitt.Options{Invert: true}))
		must(t, err)
		for k := 1; k <= 2; k++ { // that decoder inverts the padding too
			want[k*len(want)/2-1] &= 0xff << (-width & 7)
		}
		for _, c := range []struct {
			compression, options int
			data                 []byte
		}{
			{2, 0, slices.Repeat(packBits(row, 8), 2)},
			{32771, 0, slices.Repeat(packBits(row, 16), 2)},
			{3, 0, fax},
			{3, 4, slices.Repeat(packBits("0000"+endOfLine+row, 8), 2)},
		} {
			codec, err := findCodec(c.compression, c.options)
			must(t, err)
			r, err := codec.open(&source{stored: bufio.NewReader(bytes.NewReader(c.data))}, width, 2)
			must(t, err)
			got := make([]byte, len(want))
			if _, err := io.ReadFull(r, got); err != nil || !bytes.Equal(got, want) {
				t.Fatalf("%s, runs of %d: got %x, %v; want %x", codec.name, run, got, err, want)
			}
		}
	}
}

// runLengthFile holds two rows of 6 pixels, given by their codes.
func runLengthFile(t testing.TB, first, second string) []byte {
	page := make([]uint64, testWidth*testHeight)
	for i, c := range append(packBits(first, 8), packBits(second, 8)...) {
		page[i] = uint64(c)
	}
	return style{tags: map[int][]int{256: {6}, 257: {2}, 258: {1}, 259: {2}}}.write(t, page)
}

func TestRunLengthFile(t *testing.T) {
	const white2, white4, white0, black4, black6 = "0111", "1011", "00110101", "011", "0010"
	v, err := decodeBytes(runLengthFile(t, white2+black4, white0+black6))
	if must(t, err); !slices.Equal(v.Plain(), []float64{0, 0, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1}) {
		t.Errorf("got %v", v.Plain())
	}
	for want, row := range map[string]string{"past the end": white4 + black4, "no run": white2} {
		if _, err := decodeBytes(runLengthFile(t, white2+black4, row)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
