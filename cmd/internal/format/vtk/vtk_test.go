package vtk

import (
	"bytes"
	"encoding/xml"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/msgfem/msgfem/solver/mesh"
)

// Package output's tests open files of every kind with VTK's own readers.

func oneCell(t *testing.T) *mesh.Grid {
	t.Helper()
	g, err := mesh.NewGrid([]int{1, 1}, nil)
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func TestNamesStayText(t *testing.T) {
	const name = "a\"/><b & 'ü'\n"
	var file bytes.Buffer
	if err := WriteImage(&file, oneCell(t), Data{Cells: []Array{{Name: name, Values: slices.Values([]float64{1})}}}); err != nil {
		t.Fatal(err)
	}
	header, _, _ := strings.Cut(file.String(), "<AppendedData")
	var parsed struct {
		Arrays []struct {
			Name string `xml:",attr"`
		} `xml:"ImageData>Piece>CellData>DataArray"`
	}
	if err := xml.Unmarshal([]byte(header+"</VTKFile>"), &parsed); err != nil {
		t.Fatal(err)
	}
	if len(parsed.Arrays) != 1 || parsed.Arrays[0].Name != name {
		t.Errorf("read back %q, want %q", parsed.Arrays, name)
	}
}

func TestArrayOfTheWrongLengthIsAnError(t *testing.T) {
	for _, n := range []int{3, 5} {
		err := WriteUnstructured(io.Discard, oneCell(t), Data{Nodes: []Array{{Name: "u", Values: slices.Values(make([]float64, n))}}})
		if err == nil || !strings.Contains(err.Error(), "not 4") {
			t.Errorf("%d values on 4 nodes: got %v", n, err)
		}
	}
}
