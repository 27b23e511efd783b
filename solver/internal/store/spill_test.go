package store

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/msgfem/msgfem/internal/parallel"
)

func TestSpillFileReturnsWhatWorkersWroteAndLeavesNoName(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("TMPDIR", dir)
	var file spillFile
	err := parallel.Try(t.Context(), 4, 50, func(_, i int) error {
		want := bytes.Repeat([]byte{byte(i)}, 1+97*i)
		offset, err := file.write(want)
		if err != nil {
			return err
		}
		got := make([]byte, len(want))
		if err = file.read(got, offset); !bytes.Equal(got, want) {
			t.Errorf("factor %d came back changed", i)
		}
		return err
	})
	if names, _ := os.ReadDir(dir); err != nil || len(names) > 0 {
		t.Errorf("the error is %v, and the folder holds %v", err, names)
	}
	if err := file.close(); err != nil {
		t.Fatal(err)
	}

	t.Setenv("TMPDIR", filepath.Join(dir, "missing"))
	if _, err := file.write([]byte{1}); err == nil || !strings.Contains(err.Error(), "TMPDIR") {
		t.Errorf("got %v, want an error that names TMPDIR", err)
	}
}
