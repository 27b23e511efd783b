package unstructured_test

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/msgfem/msgfem/internal/meshtest"
	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/mesh"
)

// addCell adds a cell's matrix to a, the textbook way and with none of the
// package's code: gradients are J⁻¹ times those on [−1, 1]ᵈ or the unit simplex.
func addCell(t *testing.T, a *mat.Dense, m *mesh.Mesh, c discretise.Coefficient, cell int) {
	_, corners := m.Cell(cell)
	dim, n := m.Dim(), len(corners)
	x, tensor := mat.NewDense(n, dim, nil), mat.NewDense(dim, dim, nil)
	for axis := range dim {
		tensor.SetRow(axis, new(c.Tensor(cell)[axis])[:dim])
		for i, node := range corners {
			x.Set(i, axis, m.Node(int(node))[axis])
		}
	}
	sign := func(corner, axis int) float64 { return float64(2*([]int{0, 1, 3, 2, 4, 5, 7, 6}[corner]>>axis&1) - 1) }
	for q := range n {
		local, weight := mat.NewDense(dim, n, nil), 1.0
		local.Apply(func(axis, i int, _ float64) float64 {
			if n == dim+1 {
				weight = 1 / math.Gamma(float64(n+1))
				return map[int]float64{0: -1, axis + 1: 1}[i]
			}
			d := sign(i, axis) / float64(n)
			for other := range dim {
				if other != axis {
					d *= 1 + sign(i, other)*sign(q, other)/math.Sqrt(3)
				}
			}
			return d
		}, local)
		var jacobian, gradients, k mat.Dense
		jacobian.Mul(local, x)
		check(t, gradients.Solve(&jacobian, local))
		k.Product(gradients.T(), tensor, &gradients)
		weight *= mat.Det(&jacobian)
		for i, row := range corners {
			for j, column := range corners {
				a.Set(int(row), int(column), a.At(int(row), int(column))+weight*k.At(i, j))
			}
		}
	}
}

func dense(t *testing.T, a *kernel.Sparse, row, columns int) []float64 {
	values := make([]float64, columns)
	listed := a.Columns[a.RowPtr[row]:a.RowPtr[row+1]]
	for e, column := range listed {
		if slices.Index(listed, column) != e {
			t.Fatalf("row %d repeats column %d", row, column)
		}
		values[column] = a.Values[int(a.RowPtr[row])+e]
	}
	return values
}

func TestRandomPatchesMatchDenseAssembly(t *testing.T) {
	var p discretise.Patch
	for seed := range uint64(6) {
		random := rand.New(rand.NewPCG(seed, 3))
		for _, m := range everyShape(seed) {
			c := rotated(m)
			var region discretise.Region
			want := mat.NewDense(m.NumNodes(), m.NumNodes(), nil)
			outside := make([]bool, m.NumNodes())
			for cell := range m.NumCells() {
				scale := []float64{0, 0.1, 1, 3, 10}[random.IntN(5)]
				for i := range c.Cell(cell) {
					c.Cell(cell)[i] *= scale
				}
				if random.IntN(7) <= int(seed) {
					region.Cells = append(region.Cells, int32(cell))
					addCell(t, want, m, c, cell)
				} else if _, corners := m.Cell(cell); scale > 0 {
					for _, node := range corners {
						outside[node] = true
					}
				}
			}
			s := newSystem(t, m, c, map[string]bool{"ymin": true})
			assemble(s, &p, region)
			for node, role := range s.Topology().Roles {
				place := slices.Index(p.Nodes, int32(node))
				if (place >= 0) != (want.At(node, node) > 0) || place >= 0 && (place < p.Free) != (role == discretise.Free) {
					t.Fatalf("node %d, of role %d, has place %d; %d are free", node, role, place, p.Free)
				}
			}
			if !slices.IsSorted(p.Nodes[:p.Free]) {
				t.Fatalf("the free nodes are %v", p.Nodes[:p.Free])
			}
			mass := s.CutMass(&p, true)
			for row, node := range p.Nodes[:p.Free] {
				for column, got := range dense(t, &p.Matrix, row, len(p.Nodes)) {
					near(t, "an entry", got, want.At(int(node), int(p.Nodes[column])), 1e-11)
				}
				if diagonal := dense(t, mass, row, p.Free)[row]; p.Cut[row] != outside[node] || (diagonal > 0) != outside[node] {
					t.Fatalf("node %d has cut %v and mass %g; touches the outside: %v", node, p.Cut[row], diagonal, outside[node])
				}
			}
		}
	}
}

func rightOf(m *mesh.Mesh, x float64) (r discretise.Region) {
	for cell := range m.NumCells() {
		if m.Centre(cell)[0] > x {
			r.Cells = append(r.Cells, int32(cell))
		}
	}
	return r
}

func TestCutMassIntegratesOverTheCut(t *testing.T) {
	for shape := mesh.Triangle; shape <= mesh.Pyramid; shape++ {
		m := meshtest.Box(shape, []int{4, 3, 2}[:shape.Dim()], 0, 0)
		s := newSystem(t, m, uniform(m, 7), map[string]bool{"xmin": true})
		p := assemble(s, new(discretise.Patch), rightOf(m, 0.5))
		if len(p.Kernel) != 1 {
			t.Errorf("a floating patch has %d null vectors", len(p.Kernel))
		}
		for weighted, want := range map[bool]float64{false: 1. / 3, true: 7. / 3} {
			mass, got := s.CutMass(p, weighted), 0.0
			for row := range p.Free {
				for column, v := range dense(t, mass, row, p.Free) {
					got += s.Position(p.Nodes[row])[1] * v * s.Position(p.Nodes[column])[1]
				}
			}
			near(t, "∫ y² over the cut", got, want, 1e-14)
		}
	}
}

func TestFingerprintSeesOnlyThePatch(t *testing.T) {
	fingerprint := func(seed uint64, changed int, dirichlet string) string {
		m := meshtest.Box(mesh.Tetrahedron, []int{6, 6, 6}, 0.1, seed)
		c := uniform(m, 1)
		c.Values[changed] = 2
		var p discretise.Patch
		var b bytes.Buffer
		s := newSystem(t, m, c, map[string]bool{dirichlet: true})
		s.Locate(&p, rightOf(m, 0.5))
		s.Fingerprint(&p, &b)
		return b.String()
	}
	base := fingerprint(1, 0, "xmin")
	if fingerprint(1, 1, "xmin") != base {
		t.Error("a cell outside changes the fingerprint")
	}
	for i, other := range []string{fingerprint(2, 0, "xmin"), fingerprint(1, 35, "xmin"), fingerprint(1, 0, "xmax")} {
		if other == base {
			t.Errorf("change %d leaves the fingerprint as it was", i)
		}
	}
}

func TestPatchLoopDoesNotAllocate(t *testing.T) {
	m := meshtest.Box(mesh.Tetrahedron, []int{6, 6, 6}, 0.5, 1)
	s := newSystem(t, m, uniform(m, 1), allDirichlet)
	var p discretise.Patch
	large, small := rightOf(m, 0.2), rightOf(m, 0.6)
	if n := testing.AllocsPerRun(3, func() { assemble(s, assemble(s, &p, large), small) }); n > 0 {
		t.Errorf("%v allocations for two patches", n)
	}
}

// Scattered cells have more nodes than Locate first makes room for.
func TestLocateScatteredCells(t *testing.T) {
	m := meshtest.Box(mesh.Tetrahedron, []int{12, 12, 12}, 0, 0)
	var r discretise.Region
	var want []int32
	for cell := 0; cell < m.NumCells(); cell += 40 {
		_, corners := m.Cell(cell)
		r.Cells, want = append(r.Cells, int32(cell)), append(want, corners...)
	}
	var p discretise.Patch
	newSystem(t, m, uniform(m, 1), allDirichlet).Locate(&p, r)
	slices.Sort(want)
	if got := slices.Sorted(slices.Values(p.Nodes)); !slices.Equal(got, slices.Compact(want)) {
		t.Errorf("got the nodes %v", got)
	}
}
