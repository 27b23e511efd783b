package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/msgfem/msgfem/cmd/internal/field"
	"github.com/msgfem/msgfem/cmd/internal/format/volume"
)

// slabs has the flux 20/11 across slabs of 10 and 1, and u = 10/11 between them.
const slabs = `[grid]
cells = [24, 16]
size = [1, 1]
[coefficient]
value = "x < 1/2 ? 10 : 1"
[boundary]
xmin = { dirichlet = 1 }
xmax = { dirichlet = 0 }

[output]
probes = [[0.5, 0.25]]
`

const rough = `grid.cells = [48, 40]
coefficient.random = { cells = [12, 10], sigma = 2, seed = 3 }
source.value = 1
boundary.xmin.dirichlet = 0
output.probes = [[30, 20]]
`

func TestSolve(t *testing.T) {
	w := newWorkspace(t, files{"p.toml": slabs})
	p := w.run(0, "solve --tol=1e-9 --json p.toml --subdomains 3,2 --reference --out u,1.npy --out u.vti --out u.png")
	if p.stderr.Len() > 0 {
		t.Errorf("standard error is no terminal, and has %q", &p.stderr)
	}
	r := p.json()
	r.near("flux.xmin", 20.0/11, 1e-7)
	r.near("flux.xmax", -20.0/11, 1e-7)
	r.near("energy_norm", math.Sqrt(20.0/11), 1e-7)
	r.near("probes.0", 10.0/11, 1e-7)
	r.is("unknowns", 23.0*17)
	r.is("subdomains", 6.0)
	r.is("method.tol", 1e-9)
	r.positive("coarse_dimension", "seconds.setup", "seconds.solve", "peak_memory_bytes", "method.overlap", "method.workers")
	r.lacks("error_bound", "cases")
	if r.number("iterations") < 0 || r.number("error_estimate") > 1e-9 || r.number("reference_error") > 1e-8 ||
		r.number("seconds.total") < r.number("seconds.setup")+r.number("seconds.solve") {
		t.Errorf("the figures do not fit: %v", r.root)
	}

	w.holds("p.toml", "u,1.npy", "u.vti", "u.png")
	u, err := field.Read(w.path("u,1.npy"), volume.Hints{Signed: true})
	w.must(err)
	if !slices.Equal(u.Cells, []int{25, 17}) || math.Abs(u.Values[3*25+12]-10.0/11) > 1e-7 {
		t.Errorf("u has the shape %v, and is %g between the slabs", u.Cells, u.Values[3*25+12])
	}
	w.contains(&w.run(0, "solve p.toml --tol 1e-9").stdout, "iterate to 1e-09", "flux on xmin 1.81818", "u at (0.5, 0.25) 0.90909", "local factors")
}

func TestOnePassAndItsBound(t *testing.T) {
	w := newWorkspace(t, files{"p.toml": rough + "[method]\none_pass = true\nsubdomains = [3, 3]\nmodes = 6\nreference = true"})
	r := w.run(0, "solve p.toml --json").json()
	r.is("iterations", 0.0)
	r.is("method.eigen", "pou")
	r.is("error_bound_is_rigorous", true)
	if e := r.number("reference_error"); e <= 0 || e > r.number("error_bound") {
		t.Errorf("the error %g is not within the bound %g", e, r.number("error_bound"))
	}
	w.contains(&w.run(0, "solve p.toml --paper").stdout, "n-widths", "error bound", "only an estimate")

	r = w.run(0, "solve p.toml --json --tol 1e-4").json()
	r.is("method.one_pass", false)
	r.positive("iterations")
}

func TestCases(t *testing.T) {
	w := newWorkspace(t, files{"p.toml": slabs + `
[[case]]
name = "../a b"
[[case]]
name = "../A/b"
boundary = { xmin = { dirichlet = 3 } }
[[case]]
boundary = { xmin = { dirichlet = 0 } }
source = { points = [{ at = [0.5, 0.5], rate = 11 }] }
`})
	r := w.run(0, "solve p.toml --json --tol 1e-9 --subdomains 2,2 --out u.npy").json()
	r.is("cases.0.name", "../a b")
	r.near("cases.0.flux.xmin", 20.0/11, 1e-7)
	r.near("cases.1.probes.0", 30.0/11, 1e-7)
	r.near("cases.2.flux.xmin", -10, 1e-7)
	r.near("cases.2.flux.xmax", -1, 1e-7)
	r.lacks("flux", "cases.0.reference_error")
	w.holds("p.toml", "u-.._a_b.npy", "u-.._A_b-2.npy", "u-case-3.npy")
}

func TestAFailedCaseLeavesNoFiles(t *testing.T) {
	cases := slices.Repeat([]byte("[[case]]\n"), 70)
	w := newWorkspace(t, files{"p.toml": slabs + string(cases) + "source.file = 'short.txt'", "short.txt": "1\n2\n"})
	w.contains(&w.run(2, "solve p.toml --out u.npy").stderr, "case[70].source.file", "short.txt")
	w.holds("p.toml", "short.txt")
}

func TestVoidIsNull(t *testing.T) {
	w := newWorkspace(t, files{"p.toml": `grid = { cells = [8, 8], scheme = "fv" }
coefficient.value = "y < 4 || (x > 4 && x < 5 && y > 6 && y < 7)"
boundary = { xmin.dirichlet = 8, xmax.dirichlet = 0 }
output.probes = [[1, 7], [2.5, 1.5]]`})
	r := w.run(0, "solve p.toml --json").json()
	r.is("probes.0", nil)
	r.near("probes.1", 5.5, 1e-6)
	r.near("flux.xmin", 4, 1e-6)
	r.is("isolated_clusters", 1.0)
}

func TestPeriodicSides(t *testing.T) {
	w := newWorkspace(t, files{"p.toml": `grid.cells = [8, 4]
coefficient.value = "x < 4 ? 10 : 1"
boundary = { default.periodic = true, gradient = [2, 0] }`})
	w.run(0, "solve p.toml --json").json().near("energy_norm", math.Sqrt(32*4*20.0/11), 1e-6)
}

func TestFailuresExitWithOne(t *testing.T) {
	w := newWorkspace(t, files{"p.toml": rough})
	p := w.run(1, "solve p.toml --json --subdomains 4,4 --modes 1 --tol 1e-12 --max-iterations 1")
	w.contains(&p.stderr, "tolerance")
	p.json().is("converged", false)
	w.contains(&w.run(1, "solve p.toml --memory 1MiB --out u.npy").stderr, "memory")
	w.holds("p.toml")
}

func TestBasisIsReused(t *testing.T) {
	w := newWorkspace(t, files{"p.toml": rough})
	const line = "solve p.toml --json --subdomains 2,2 --basis spaces"
	first, second := w.run(0, line).json(), w.run(0, line).json()
	first.is("local_spaces.computed", 4.0)
	second.is("local_spaces.loaded", 4.0)
	second.near("energy_norm", first.number("energy_norm"), 1e-6)
}

// The values are from an independent implementation in SciPy.
func TestHighContrastExample(t *testing.T) {
	w := newWorkspace(t, nil)
	w.must(os.WriteFile(w.path("p.toml"), w.run(0, "example high-contrast").stdout.Bytes(), 0o666))
	r := w.run(0, "solve p.toml --json --tol 1e-8").json()
	r.near("energy_norm", 14.80543928, 1e-6)
	r.near("probes.0", 1.10381437, 1e-6)
	r.near("flux.xmin", -1484.611952, 1e-6)
	r.near("flux.xmax", -1497.737233, 1e-6)
}

func TestPublicMeshes(t *testing.T) {
	energies := map[string]float64{
		"ferrite_matrix-inclusion.msh": 0.1855721863, "petsc_square_bin_physnames.msh": 0.1857905123,
		"meshio_insulated-2.2.msh": 5.514967275, "meshio_insulated-4.1.msh": 5.514967275, "skfem_box.msh": 0.1265371699,
	}
	w := withData(t, nil)
	paths, err := filepath.Glob(w.path("data/gmsh/*.msh"))
	if w.must(err); len(paths) == 0 {
		t.Fatal("there are no meshes")
	}
	for _, path := range paths {
		name := filepath.Base(path)
		t.Run(name, func(t *testing.T) {
			w := newWorkspace(t, files{"p.toml": fmt.Sprintf(
				"mesh.file = %q\ncoefficient.value = 1\nsource.value = 1\nboundary.default.dirichlet = 0", path)})
			p := w.run(0, "solve p.toml --json --tol 1e-8 --reference --subdomains 3 --out u.vtu")
			r := p.json()
			if want, ok := energies[name]; ok {
				r.near("energy_norm", want, 1e-6)
			}
			if e := r.number("reference_error"); e > 1e-7 {
				t.Errorf("the error is %g", e)
			}
			if name == "petsc_cube_q2.msh" {
				w.contains(&p.stderr, "warning", "corners")
			}
		})
	}
}

func TestStudy(t *testing.T) {
	w := newWorkspace(t, files{"p.toml": rough})
	r := w.run(0, "study p.toml --subdomains 3,3 --modes 2,8 --oversampling 0,3 --steklov 16 --out tables --json").json()
	r.lacks("errors.4")
	r.is("errors.3.modes", 8.0)
	r.is("errors.3.oversampling", 3.0)
	r.is("steklov_errors.0.steklov", 16.0)
	if worst, best := r.number("errors.0.error"), r.number("errors.3.error"); best > worst/2 {
		t.Errorf("the error falls only from %g to %g", worst, best)
	}
	for _, pattern := range []string{"tables/*.csv", "tables/*.png"} {
		if found, _ := filepath.Glob(w.path(pattern)); len(found) == 0 {
			t.Errorf("there is no %s", pattern)
		}
	}
}

func TestStudyKeepsTheSettingsOfTheFile(t *testing.T) {
	const medium = "grid.cells = [16, 16]\ncoefficient.value = 1\nsource.value = 1\nboundary.xmin.dirichlet = 0\n[method]\nsubdomains = [2, 2]\n"
	w := newWorkspace(t, files{
		"one.toml": medium + "modes = 7\neigen = 'block'", "list.toml": medium + "modes = [2, 3]\nsteklov = 5\noversampling = 1",
	})
	r := w.run(0, "study one.toml --oversampling 1 --steklov 8,12 --json").json()
	r.is("errors.0.modes", 1.0)
	r.is("errors.6.modes", 7.0)
	r.is("errors.0.eigen", "block")
	r.is("errors.0.error_bound_is_rigorous", false)

	r = w.run(0, "study list.toml --json").json()
	r.is("errors.1.modes", 3.0)
	r.is("errors.2.modes", 2.0)
}

const cubeOfFibres = "grid.cells = [40, 40, 40]\ncoefficient.fibres = { fraction = 0.08, contrast = 1e6, seed = 1 }\nsource.value = 1\nboundary.xmin.dirichlet = 0\n"

func TestDepthIsReportedAndCanBeChosen(t *testing.T) {
	w := newWorkspace(t, files{"p.toml": cubeOfFibres, "one.toml": cubeOfFibres + "method.coarsen = 1\n"})
	chosen := w.run(0, "solve p.toml --json").json()
	chosen.positive("method.coarsen", "seconds.coarsen", "memory_bytes.levels")
	for line, depth := range map[string]float64{"one.toml": 1, "one.toml --coarsen 0": 0} {
		r := w.run(0, "solve "+line+" --json").json()
		r.is("method.coarsen", depth)
		r.near("energy_norm", chosen.number("energy_norm"), 1e-6)
		if levels, _ := r.lookup("levels"); len(levels.([]any)) != int(depth)+1 {
			t.Errorf("%s has the levels %v", line, levels)
		}
	}
}

func TestMemoryThatARefusalAsksForIsEnough(t *testing.T) {
	w := newWorkspace(t, files{"p.toml": cubeOfFibres})
	for _, line := range []string{"solve p.toml --workers 2", "solve p.toml --workers 2 --coarsen 0"} {
		for _, budget := range []string{"20MiB", "56MiB"} {
			refusal := w.run(1, line+" --memory "+budget).stderr.String()
			w.run(0, line+" --memory "+strings.Join(regexp.MustCompile(`at least (\S+) (\w+)`).FindStringSubmatch(refusal)[1:], ""))
		}
	}
}
