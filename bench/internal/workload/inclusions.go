package workload

import (
	"context"
	"crypto/sha256"
	_ "embed" // for the geometry
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"

	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh/gmsh"
)

//go:embed inclusions.geo
var inclusionsGeometry string

// Tetrahedra is [Inclusions] with a million tetrahedra at full size.
func Tetrahedra(size int) (Workload, error) {
	return Inclusions(context.Background(), int(math.Ceil(1e6*math.Pow(float64(size)/FullSize, 3))))
}

// Inclusions is flow through a cube of about so many tetrahedra that holds
// stiff spheres. Gmsh makes the mesh once, in the user's cache folder.
func Inclusions(ctx context.Context, tetrahedra int) (Workload, error) {
	const tetrahedraInCube = 4.6 // whose edge is Gmsh's mesh size
	path, err := cachedMesh(ctx, fmt.Sprintf("%sMesh.MeshSizeMax = %.4g;\n",
		inclusionsGeometry, math.Cbrt(tetrahedraInCube/float64(tetrahedra))))
	if err != nil {
		return Workload{}, err
	}
	m, _, err := gmsh.Read(path)
	if err != nil {
		return Workload{}, err
	}
	inclusions, err := m.Region("inclusions")
	if err != nil {
		return Workload{}, err
	}
	values := make([]float64, m.NumCells())
	for cell := range values {
		values[cell] = 1
	}
	for _, cell := range inclusions.Members {
		values[cell] = Contrast
	}
	return flow(fmt.Sprintf("%d tetrahedra", len(values)), m, solver.Coefficient{Values: values}, "inlet", "outlet"), nil
}

// cachedMesh returns the path of the mesh that a Gmsh script describes.
func cachedMesh(ctx context.Context, script string) (path string, err error) {
	cache, err := os.UserCacheDir()
	if err != nil {
		return "", err
	}
	cache = filepath.Join(cache, "msgfem")
	path = filepath.Join(cache, fmt.Sprintf("bench-%.8x.msh", sha256.Sum256([]byte(script))))
	if _, err := os.Stat(path); err == nil {
		return path, nil
	}
	if _, err := exec.LookPath("gmsh"); err != nil {
		return "", fmt.Errorf("%w: %w", ErrMissing, err)
	}

	if err := os.MkdirAll(cache, 0o750); err != nil {
		return "", err
	}
	dir, err := os.MkdirTemp(cache, "meshing-")
	if err != nil {
		return "", err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	geometry, result := filepath.Join(dir, "mesh.geo"), filepath.Join(dir, "mesh.msh")
	if err := os.WriteFile(geometry, []byte(script), 0o600); err != nil {
		return "", err
	}
	if output, err := exec.CommandContext(ctx, "gmsh", "-3", "-bin", "-v", "2", "-o", result, geometry).CombinedOutput(); err != nil {
		return "", fmt.Errorf("gmsh: %w\n%s", err, output)
	}
	return path, os.Rename(result, path)
}
