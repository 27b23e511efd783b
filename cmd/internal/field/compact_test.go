package field

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/png"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"testing"

	xtiff "golang.org/x/image/tiff"

	"github.com/msgfem/msgfem/cmd/internal/format/raw"
	"github.com/msgfem/msgfem/cmd/internal/format/volume"
)

func bytesArray(fortran, shape string, data []byte) string {
	dict := fmt.Sprintf("{'descr': '|u1', 'fortran_order': %s, 'shape': %s}\n", fortran, shape)
	return "\x93NUMPY\x01\x00" + string([]byte{byte(len(dict)), 0}) + dict + string(data)
}

func TestImagesTakeAByteACell(t *testing.T) {
	const nx, ny = 2000, 1000
	img := image.NewGray(image.Rect(0, 0, nx, ny))
	turned := make([]byte, nx*ny)
	for i := range img.Pix {
		img.Pix[i] = byte(i/7%5 + i/nx%3)
		turned[i%nx*ny+i/nx] = img.Pix[i]
	}
	var asPNG, asTIFF, deflated bytes.Buffer
	must(t, png.Encode(&asPNG, img))
	must(t, xtiff.Encode(&asTIFF, img, nil))
	must(t, xtiff.Encode(&deflated, img, &xtiff.Options{Compression: xtiff.Deflate}))
	defer volume.SetMemoryLimit(0)
	for name, content := range map[string]string{
		"a.png": asPNG.String(), "a.tif": asTIFF.String(), "deflated.tif": deflated.String(),
		"a.raw": string(img.Pix), "a.raw.gz": gzipped(t, string(img.Pix)),
		"c.npy": bytesArray("False", "(1000, 2000)", img.Pix), "fortran.npy": bytesArray("True", "(1000, 2000)", turned),
	} {
		path, hints, phases := save(t, name, content), volume.Hints{Cells: []int{nx, ny}, Dtype: "uint8"}, []Phase{scalar(2, 4, 0.5)}
		volume.SetMemoryLimit(nx*ny - 1)
		if _, err := ReadCoefficients(path, hints, phases); !errors.Is(err, volume.ErrMemory) {
			t.Errorf("%s in a byte too few: got %v", name, err)
		}
		volume.SetMemoryLimit(nx * ny)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		v, err := ReadCoefficients(path, hints, phases)
		runtime.ReadMemStats(&after)
		must(t, err)
		if taken := after.TotalAlloc - before.TotalAlloc; taken > 3*nx*ny/2 {
			t.Errorf("%s: %d bytes were allocated for %d cells", name, taken, nx*ny)
		}
		if !slices.EqualFunc(v.Labels, img.Pix, func(label, x uint8) bool { return (v.Values[label] == 0.5) == (x >= 2 && x <= 4) }) {
			t.Errorf("%s: wrong coefficients", name)
		}
	}
}

func TestPhasesOfEverySampleType(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for _, dtype := range []string{"bool", "uint8", "int8", "uint16be", "int16", "int32", "float16"} {
		sample, err := raw.ParseType(dtype)
		must(t, err)
		cells := []int{600, 450} // more than one chunk
		data := make([]byte, cells[0]*cells[1]*sample.Size())
		for i := range data {
			data[i] = byte(rng.IntN(256)) &^ 0x40 // which keeps floats finite
		}
		path, hints := save(t, "a.raw", string(data)), volume.Hints{Cells: cells, Dtype: dtype, Signed: true, Workers: 3}
		plain, err := Read(path, hints)
		must(t, err)
		for _, count := range []int{1, 255, 256} {
			// Phase k covers 2k-100 to 2k-99, but the first all that is below too.
			phases := make([]Phase, count)
			for k := range phases {
				phases[k] = scalar(float64(2*k-100), float64(2*k-99), float64(k+1))
			}
			phases[0].Low = -1e10
			if count == 1 {
				phases[0].High = 0
			}
			v, err := ReadCoefficients(path, hints, phases)
			must(t, err)
			if v.WideLabels != nil || count < 256 && len(v.Labels) != len(plain.Values) {
				t.Errorf("%s with %d phases is not in bytes", dtype, count)
			}
			got := v.Plain()
			for cell := 0; cell < len(got); cell += 53 {
				x := plain.Values[cell]
				want := 1 + slices.IndexFunc(phases, func(p Phase) bool { return p.Low <= x && x <= p.High })
				if got[cell] != float64(want) {
					t.Fatalf("%s with %d phases: the value %g became %g, want %d", dtype, count, x, got[cell], want)
				}
			}
		}
	}
}

func TestCensusOfCompactLabels(t *testing.T) {
	_, err := ReadCoefficients(save(t, "a.raw", "\x00\x01\x02\xff\x00"), volume.Hints{Cells: []int{5, 1}, Dtype: "bool"}, nil)
	if labels, ok := errors.AsType[*LabelsError](err); !ok || !slices.Equal(labels.Census, Census{{0, 0, 2}, {1, 1, 3}}) {
		t.Errorf("got %v", err)
	}
}

func TestFortranOrderInThreeDimensions(t *testing.T) {
	const nx, ny, nz = 35, 2, 3
	data, want := make([]byte, nx*ny*nz), make([]float64, nx*ny*nz)
	for i := range data {
		data[i/(nx*ny)+nz*(i/nx%ny+ny*(i%nx))], want[i] = byte(i), float64(i)
	}
	v, err := Read(save(t, "a.npy", bytesArray("True", "(3, 2, 35)", data)), volume.Hints{})
	if err != nil || !slices.Equal(v.Values, want) {
		t.Errorf("got %+v, %v", v, err)
	}
}

func BenchmarkElectrode(b *testing.B) {
	dir := os.Getenv("MSGFEM_DATA")
	if dir == "" {
		b.Skip("MSGFEM_DATA is not set")
	}
	b.ReportAllocs()
	for b.Loop() {
		_, err := ReadCoefficients(filepath.Join(dir, "images", "electrode.tiff"), volume.Hints{}, []Phase{scalar(0, 0, 1)})
		must(b, err)
	}
}
