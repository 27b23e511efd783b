package meshtest

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// BoundaryLayer is a Gmsh script for the unit cube, with thin prisms and hexahedra on its
// bottom, and pyramids and tetrahedra above. Those are the regions "layer" and "bulk", which
// meet at z = 0.1. The boundaries are "bottom" and "top".
const BoundaryLayer = `
Point(1) = {0, 0, 0}; Point(2) = {0, 1, 0}; Line(1) = {1, 2}; Transfinite Curve{1} = 5;
quads[] = Extrude{0.5, 0, 0}{Curve{1}; Layers{2}; Recombine;};
triangles[] = Extrude{0.5, 0, 0}{Curve{quads[0]};};
a[] = Extrude{0, 0, 0.1}{Surface{quads[1], triangles[1]}; Layers{{1, 1, 1}, {0.001, 0.03, 1}}; Recombine;};
b[] = Extrude{0, 0, 0.9}{Surface{a[0], a[6]};};
Physical Volume("layer") = {a[1], a[7]}; Physical Volume("bulk") = {b[1], b[7]};
Physical Surface("bottom") = {quads[1], triangles[1]}; Physical Surface("top") = {b[0], b[6]};
Mesh.MeshSizeMax = 0.3; Mesh 3;
`

// RunGmsh runs a script in a new folder, and returns that. Without Gmsh it skips the test,
// unless MSGFEM_REQUIRE_TOOLS is set.
func RunGmsh(t testing.TB, script string) (dir string) {
	t.Helper()
	if _, err := exec.LookPath("gmsh"); err != nil && os.Getenv("MSGFEM_REQUIRE_TOOLS") == "" {
		t.Skip("gmsh is not installed")
	}
	dir = t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "model.geo"), []byte(script), 0o600); err != nil {
		t.Fatal(err)
	}
	cmd := exec.CommandContext(t.Context(), "gmsh", "model.geo", "-")
	cmd.Dir = dir
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("gmsh: %v\n%s", err, out)
	}
	return dir
}
