package workload

import (
	"os"
	"path/filepath"
	"reflect"
	"testing"
)

func TestDataComeThroughTheCommandsReader(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("MSGFEM_DATA", dir)
	if err := os.WriteFile(filepath.Join(dir, "k.txt"), []byte("1\n2\n3\n4\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	got, err := readData("k.txt", "-cells", "2,1,2", "-phase", "2:3=7")
	if want := (&field{[]int{2, 1, 2}, 1, []float64{0, 7, 7, 0}}); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v; want %+v", got, err, want)
	}
}
