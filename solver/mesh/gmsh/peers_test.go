package gmsh

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/msgfem/msgfem/internal/meshtest"
	"github.com/msgfem/msgfem/solver/mesh"
)

// census describes a mesh in a way that does not depend on its numbering.
func census(m *mesh.Mesh) string {
	lines := []string{fmt.Sprintln(m.NumNodes(), "nodes,", m.NumCells(), "cells")}
	count := func(groups []mesh.Group, element func(int) (mesh.Shape, []int32)) {
		for _, g := range groups {
			sum := 0.0
			for _, member := range g.Members {
				_, corners := element(int(member))
				for _, node := range corners {
					p := m.Node(int(node))
					sum += p[0] + 2*p[1]*p[1] + 3*p[2]
				}
			}
			lines = append(lines, fmt.Sprintf("%q %d: %d %.5f\n", g.Name, g.Tag, len(g.Members), sum))
		}
	}
	count(m.Regions(), m.Cell)
	count(m.Boundaries(), m.Facet)
	return strings.Join(lines, "")
}

func TestEveryEncodingFromGmshGivesTheSameMesh(t *testing.T) {
	const model = `SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 1, 1, 1}; Box(2) = {1, 0, 0, 1, 1, 1}; Coherence;
Physical Volume("all", 1) = {1, 2}; Physical Volume(2) = {2};
Physical Surface("in let", 1) = {1}; Physical Surface("walls", 2) = {1, 2, 3};
Mesh.MeshSizeMax = 0.5; Mesh 3;
`
	var files []string
	for _, step := range [][2]string{
		{"plain", ""},
		{"parametric", "Mesh.SaveParametric = 1;"},
		{"order2", "SetOrder 2;"},
		{"order4", "SetOrder 4;"},
		{"partitioned", "Mesh.PartitionCreateGhostCells = 1; PartitionMesh 3;"},
	} {
		script, first := model+step[1], len(files)
		for _, version := range []string{"2.2", "4.1"} {
			for isBinary := range 2 {
				name := fmt.Sprintf("%s-%s-%d.msh", step[0], version, isBinary)
				script += fmt.Sprintf("Mesh.MshFileVersion = %s; Mesh.Binary = %d; Save %q;\n", version, isBinary, name)
				files = append(files, name)
			}
		}
		dir := meshtest.RunGmsh(t, script)
		for i := first; i < len(files); i++ {
			files[i] = filepath.Join(dir, files[i])
		}
	}
	want := ""
	for _, name := range files {
		m, warnings, err := Read(name)
		if err != nil {
			t.Error(err)
			continue
		}
		if want == "" {
			want = census(m)
		}
		if got := census(m); got != want || !slices.Equal(m.BoundaryNames(), []string{"in let", "walls"}) {
			t.Errorf("%s has\n%swant\n%s", name, got, want)
		}
		if (len(warnings) > 0) != strings.HasPrefix(filepath.Base(name), "order") {
			t.Errorf("%s has the warnings %q", name, warnings)
		}
	}
}

func TestEveryOrderOfPrismsAndPyramids(t *testing.T) {
	want := ""
	for _, order := range []struct{ degree, incomplete int }{{1, 0}, {2, 0}, {2, 1}, {3, 0}, {3, 1}, {4, 0}, {4, 1}, {5, 0}, {5, 1}} {
		save := fmt.Sprintf("Mesh.SecondOrderIncomplete = %d; SetOrder %d; Mesh.Binary = 1; Save \"model.msh\";\n", order.incomplete, order.degree)
		m, _, err := Read(filepath.Join(meshtest.RunGmsh(t, meshtest.BoundaryLayer+save), "model.msh"))
		if err != nil {
			t.Fatal(err)
		}
		if want == "" {
			want = census(m)
		}
		if got := census(m); got != want {
			t.Errorf("%+v has\n%swant\n%s", order, got, want)
		}
	}
}

// The counts of cells and of their corner nodes are those that meshio finds.
func TestPublicMeshes(t *testing.T) {
	data := os.Getenv("MSGFEM_DATA")
	if data == "" {
		t.Skip("MSGFEM_DATA is not set")
	}
	for name, want := range map[string]string{
		"dealii_example":             "835 nodes, 744 cells",
		"ferrite_matrix-inclusion":   "112 nodes, 186 cells",
		"firedrake_cube_hex":         "989 nodes, 768 cells",
		"meshio_insulated-2.2":       "67 nodes, 111 cells",
		"meshio_insulated-4.1":       "67 nodes, 111 cells",
		"petsc_cube_q2":              "14 nodes, 24 cells",
		"petsc_square_bin_physnames": "142 nodes, 242 cells",
		"skfem_box":                  "358 nodes, 1105 cells",
		"skfem_mixedtriquad":         "56 nodes, 52 cells",
		"petsc_hybrid_tetwedge":      "120 nodes, 198 cells",
	} {
		m, _, err := Read(filepath.Join(data, "gmsh", name+".msh"))
		got := fmt.Sprint(err)
		if err == nil {
			got = census(m)
		}
		if !strings.Contains(got, want) {
			t.Errorf("%s: got %s, want %s", name, got, want)
		}
	}
}
