// Package formattest tests a reader against files that the format's own library writes.
//
// A Python script writes the files, and says through the module expect what each
// must be read as.
package formattest

import (
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/msgfem/msgfem/cmd/internal/format/files"
	"github.com/msgfem/msgfem/cmd/internal/format/volume"
)

//go:embed expect.py
var expectModule []byte

// Reader reads the named array of a file.
type Reader func(path, name string, hints volume.Hints) (*volume.Volume, error)

// expectation is a file, and what it must be read as.
type expectation struct {
	File, Name string
	Cells      []int
	Components int
	Values     []float64
	Widths     [][]float64
	// CellBytes is the memory for a cell, and Integer says that the values are labels.
	CellBytes int
	Integer   bool
	// Warning and Error are parts of the messages, or empty if there must be none.
	Warning, Error string
	// Seed marks the few files from which a fuzzer starts.
	Seed bool
}

// Script is the testdata/write.py of a package. It runs once, when it is first needed.
type Script struct {
	// Packages names those of Debian that it needs.
	Packages string

	files fstest.MapFS
	cases []expectation
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (s *Script) run(t testing.TB) {
	t.Helper()
	if s.cases != nil {
		return
	}
	const missingTool = 77
	script, err := filepath.Abs("testdata/write.py")
	must(t, err)
	modules := t.TempDir()
	must(t, os.WriteFile(filepath.Join(modules, "expect.py"), expectModule, 0o600))
	var messages strings.Builder
	cmd := exec.CommandContext(t.Context(), "/usr/bin/python3", "-c", "import expect, sys; expect.run(sys.argv[1])", script)
	cmd.Dir, cmd.Stderr = t.TempDir(), &messages
	cmd.Env = append(os.Environ(), "PYTHONPATH="+modules, "OPENBLAS_NUM_THREADS=1")
	out, err := cmd.Output()
	if absent := errors.Is(err, os.ErrNotExist) || cmd.ProcessState.ExitCode() == missingTool; absent && os.Getenv("MSGFEM_REQUIRE_TOOLS") == "" {
		t.Skipf("needs %s", s.Packages)
	} else if err != nil {
		t.Fatalf("%s, which needs %s: %v\n%s", script, s.Packages, err, &messages)
	}

	s.files = fstest.MapFS{}
	must(t, json.Unmarshal(out, &s.cases))
	entries, err := os.ReadDir(cmd.Dir)
	must(t, err)
	for _, entry := range entries {
		data, err := os.ReadFile(filepath.Join(cmd.Dir, entry.Name()))
		must(t, err)
		s.files[entry.Name()] = &fstest.MapFile{Data: data}
	}
}

// Holding returns hints for reading one file, and no other.
func Holding(path, content string) volume.Hints {
	return volume.Hints{Files: files.System{FS: fstest.MapFS{path: {Data: []byte(content)}}}}
}

// with returns hints for reading the files, with other content in one.
func (s *Script) with(path string, content []byte) volume.Hints {
	changed := maps.Clone(s.files)
	changed[path] = &fstest.MapFile{Data: content}
	return volume.Hints{Files: files.System{FS: changed}}
}

// Check reads every case. A field must be refused if the memory is a byte too small.
// So must a file that is cut short, unless it gives the same values.
func (s *Script) Check(t *testing.T, read Reader) {
	if s.run(t); len(s.cases) == 0 {
		t.Fatal("the script wrote no case")
	}
	for _, want := range s.cases {
		content := s.files[want.File].Data
		v, err := read(want.File, want.Name, s.with(want.File, content))
		if fault := want.compare(v, err); fault != "" {
			t.Errorf("%s:%s: %s", want.File, want.Name, fault)
			continue
		}
		if want.Error != "" {
			continue
		}
		volume.SetMemoryLimit(int64(v.Len()*v.CellBytes() - 1))
		_, err = read(want.File, want.Name, s.with(want.File, content))
		if volume.SetMemoryLimit(0); !errors.Is(err, volume.ErrMemory) {
			t.Errorf("%s:%s: got %v with too little memory", want.File, want.Name, err)
		}
		for eighths := 1; eighths < 8; eighths++ {
			v, err := read(want.File, want.Name, s.with(want.File, content[:len(content)*eighths/8]))
			if err == nil && !slices.Equal(v.Plain(), want.Values) {
				t.Errorf("%s:%s: %d eighths of the file gave other values", want.File, want.Name, eighths)
			}
		}
	}
}

func (want expectation) compare(v *volume.Volume, err error) (fault string) {
	near := func(a, b float64) bool { return math.Abs(a-b) <= 1e-6*b }
	switch {
	case want.Error != "" && (err == nil || !strings.Contains(err.Error(), want.Error) || !strings.HasPrefix(err.Error(), want.File)):
		return fmt.Sprintf("got %v, want an error with the file and %q", err, want.Error)
	case want.Error != "":
		return ""
	case err != nil:
		return err.Error()
	case !slices.Equal(v.Cells, want.Cells) || v.Components != want.Components:
		return fmt.Sprintf("got %v cells of %d values, want %v of %d", v.Cells, v.Components, want.Cells, want.Components)
	case !slices.Equal(v.Plain(), want.Values):
		return fmt.Sprintf("got the values %.200s, want %.200s", fmt.Sprint(v.Plain()), fmt.Sprint(want.Values))
	case v.Integer != want.Integer || v.CellBytes() != want.CellBytes:
		return fmt.Sprintf("got labels: %t, in %d bytes a cell, want %t and %d", v.Integer, v.CellBytes(), want.Integer, want.CellBytes)
	case !slices.EqualFunc(v.Widths, want.Widths, func(a, b []float64) bool { return slices.EqualFunc(a, b, near) }):
		return fmt.Sprintf("got the widths %v, want %v", v.Widths, want.Widths)
	case (v.Warnings == nil) != (want.Warning == "") || !strings.Contains(strings.Join(v.Warnings, "\n"), want.Warning):
		return fmt.Sprintf("got the warnings %q, want %q", v.Warnings, want.Warning)
	}
	return ""
}

// Fuzz checks that whatever a reader accepts is a whole field. The other files of
// the script are there for a header to name, and the disk is not.
func (s *Script) Fuzz(f *testing.F, read Reader) {
	s.run(f)
	volume.SetMemoryLimit(8 << 20)
	f.Cleanup(func() { volume.SetMemoryLimit(0) })
	for _, seed := range s.cases {
		if seed.Seed {
			f.Add(s.files[seed.File].Data, seed.Name)
		}
	}
	f.Fuzz(func(t *testing.T, content []byte, name string) {
		v, err := read("fuzzed", name, s.with("fuzzed", content))
		if err != nil {
			return
		}
		if n, err := volume.Size(v.Extents()...); err != nil || n != v.Len() || len(v.Plain()) != n*v.Components {
			t.Fatalf("%d values for %v cells of %d", len(v.Plain()), v.Cells, v.Components)
		}
		for axis, widths := range v.Widths {
			if len(v.Widths) != len(v.Cells) || len(widths) != v.Cells[axis] || !(slices.Min(widths) > 0) {
				t.Fatalf("the widths %v for %v cells", v.Widths, v.Cells)
			}
		}
	})
}

// OneToSix checks that content is read as 3×2 cells of the values 1 to 6. If message
// is not empty, there must instead be an error or a warning with it.
func OneToSix(t *testing.T, read Reader, content, message string) {
	t.Helper()
	v, err := read("file", "", Holding("file", content))
	said := fmt.Sprint(err)
	if err == nil {
		said = strings.Join(v.Warnings, "\n")
		if !slices.Equal(v.Cells, []int{3, 2}) || !slices.Equal(v.Plain(), []float64{1, 2, 3, 4, 5, 6}) {
			t.Errorf("%q: got %v on %v cells", content, v.Plain(), v.Cells)
		}
	}
	if !strings.Contains(said, message) || message == "" && said != "" {
		t.Errorf("%q: got the message %q, want %q", content, said, message)
	}
}
