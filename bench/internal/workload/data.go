package workload

import (
	"bytes"
	"encoding/gob"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// DataFile returns the path of a file in the folder that MSGFEM_DATA names.
func DataFile(name string) (string, error) {
	dir := os.Getenv("MSGFEM_DATA")
	if dir == "" {
		return "", fmt.Errorf("%w: set MSGFEM_DATA to a folder that holds %s", ErrMissing, name)
	}
	return filepath.Abs(filepath.Join(dir, name))
}

// field is the coefficient in a data file.
type field struct {
	Cells      []int
	Components int
	Values     []float64
}

// reader is the command's own reader of fields, as a program.
const reader = "github.com/msgfem/msgfem/cmd/internal/field/dump"

// readData reads a public file, with the reader's flags.
func readData(name string, flags ...string) (*field, error) {
	path, err := DataFile(name)
	if err != nil {
		return nil, err
	}
	if _, err := exec.LookPath("go"); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrMissing, err)
	}
	cmd := exec.Command("go", append(append([]string{"run", reader}, flags...), path)...)
	cmd.Stderr = os.Stderr
	encoded, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("reading %s: %w", path, err)
	}
	f := new(field)
	return f, gob.NewDecoder(bytes.NewReader(encoded)).Decode(f)
}

// Shape formats extents, as in 60×220×85.
func Shape(extents []int) string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint(extents), "[]"), " ", "×")
}
