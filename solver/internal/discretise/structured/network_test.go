package structured

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/network"
	"github.com/msgfem/msgfem/solver/internal/ranks"
	"github.com/msgfem/msgfem/solver/mesh"
)

// randomImage has labels, even cells, and lines of several slices.
func randomImage(t *testing.T, random *rand.Rand) *System {
	cells := []int{1 + random.IntN(40), 1 + random.IntN(20), 1 + random.IntN(12)}[:2+random.IntN(2)]
	grid, err := mesh.NewGrid(cells, []float64{1, 2, 0.25}[:len(cells)])
	if err != nil {
		t.Fatal(err)
	}
	var sides wholeSides
	for axis := range cells {
		if sides.Periodic[axis] = random.IntN(3) == 0; !sides.Periodic[axis] {
			sides.Dirichlet[axis] = [2]bool{random.IntN(2) == 0, random.IntN(2) == 0}
		}
	}
	c, label, change := discretise.Coefficient{Dim: len(cells), Components: 1, Values: []float64{0, 1, 5}}, 1, random.Float64()
	for range grid.NumCells() {
		if random.Float64() < change*change {
			label = random.IntN(3)
		}
		c.Labels = append(c.Labels, uint8(label))
	}
	s, err := New(grid, c, sides.conditions(grid), random.IntN(2) == 0, 2)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func eachRandomSystem(t *testing.T, test func(seed uint64, s *System, random *rand.Rand)) {
	for seed := range uint64(400) {
		random := rand.New(rand.NewPCG(seed, 2))
		test(seed, [...]func(*testing.T, *rand.Rand) *System{randomSystem, randomImage}[seed%2](t, random), random)
	}
}

func TestNetworkAgreesWithOperator(t *testing.T) {
	eachRandomSystem(t, func(seed uint64, s *System, random *rand.Rand) {
		fine, err := s.Network(t.Context(), ranks.NewGroup(nil), 2, func(network.Forecast) error { return nil })
		if err != nil {
			t.Fatal(err)
		}
		l := fine.Layout(2)
		var p discretise.Patch
		s.Locate(&p, s.Whole())
		index := slices.Repeat([]int32{-1}, len(s.topology.Roles))
		x, want, u, got := kernel.NewBlock(len(p.Nodes), 1), kernel.NewBlock(len(p.Nodes), 1), kernel.NewBlock(l.Rows, 1), kernel.NewBlock(l.Rows, 1)
		for i, node := range p.Nodes {
			row := int(l.Row(node))
			if l.Node(row) != node || (row < l.Free) != (i < p.Free) {
				t.Fatalf("seed %d: node %d has row %d, of node %d", seed, node, row, l.Node(row))
			}
			index[node], x.Data[i] = int32(i), random.NormFloat64()
			u.Data[row] = x.Data[i]
		}
		s.Operator(p.Nodes, index).Apply(want, x, 0, len(p.Nodes))
		l.Apply(got, u, 0, l.Owned)
		for row, v := range got.Data {
			if node := l.Node(row); node >= 0 {
				v -= want.Data[index[node]]
			}
			if !(math.Abs(v) < 1e-11) {
				t.Fatalf("seed %d: row %d differs by %g", seed, row, v)
			}
		}
	})
}

// flood labels cells one by one, and notes the period in which it reaches each.
func flood(s *System) (of []int, winds [][3]bool) {
	of = slices.Repeat([]int{-1}, s.grid.NumCells())
	periods := make([][3]int16, len(of))
	for seed := range of {
		if of[seed] >= 0 || s.coefficient.Void(seed) {
			continue
		}
		of[seed], winds = len(winds), append(winds, [3]bool{})
		for queue := []int{seed}; len(queue) > 0; queue = queue[1:] {
			for _, step := range allSteps {
				other, crossed, ok := s.neighbour(unflatten(queue[0], s.cells), step)
				if !ok || s.coefficient.Void(other) || s.volumes && step[0]*step[0]+step[1]*step[1]+step[2]*step[2] > 1 {
					continue
				}
				for axis := range crossed {
					crossed[axis] += periods[queue[0]][axis]
				}
				if of[other] < 0 {
					of[other], periods[other], queue = of[seed], crossed, append(queue, other)
				}
				for axis, period := range crossed {
					winds[of[seed]][axis] = winds[of[seed]][axis] || period != periods[other][axis]
				}
			}
		}
	}
	return of, winds
}

func TestClustersOfRunsAreThoseOfCells(t *testing.T) {
	eachRandomSystem(t, func(seed uint64, s *System, _ *rand.Rand) {
		s.topology.EachActive(func(node, piece int32) {
			if want := s.topology.Piece(node); piece != want {
				t.Fatalf("seed %d: node %d is visited in piece %d, want %d", seed, node, piece, want)
			}
		})
		of, winds := flood(s)
		for cell, want := range of {
			c := s.clusterOf(cell)
			if want < 0 && c == nil {
				continue
			}
			if want < 0 || c != &s.clusters.list[want] || c.winds != winds[want] {
				t.Fatalf("seed %d: cell %d is in the cluster %+v, want number %d", seed, cell, c, want)
			}
			nodes, n := s.cellNodes(unflatten(cell, s.cells))
			for _, node := range nodes[:n] {
				if active := s.topology.Roles[node] != discretise.Inactive; active != (c.piece != dropped) || active && s.topology.Piece(node) != c.piece {
					t.Fatalf("seed %d: node %d is not of its cell's piece %d", seed, node, c.piece)
				}
			}
		}
	})
}
