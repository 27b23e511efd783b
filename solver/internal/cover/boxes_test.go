package cover

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/discretise/structured"
	"github.com/msgfem/msgfem/solver/mesh"
)

func randomBoxes(t *testing.T, seed uint64) (*mesh.Grid, *structured.System, Cover) {
	random := rand.New(rand.NewPCG(seed, 1))
	cells, counts := make([]int, 2+seed%2), [3]int{1, 1, 1}
	sides := discretise.Conditions{Boundary: map[string]discretise.Condition{}}
	for axis := range cells {
		cells[axis] = 1 + random.IntN(32-8*len(cells))
		counts[axis] = 1 + random.IntN(min(cells[axis], 11-3*len(cells)))
		low, high := "xyz"[axis:axis+1]+"min", "xyz"[axis:axis+1]+"max"
		if sides.Boundary[low] = discretise.Dirichlet; random.IntN(3) == 0 {
			sides.Boundary[low], sides.Boundary[high] = discretise.Periodic, discretise.Periodic
		}
	}
	grid, err := mesh.NewGrid(cells, nil)
	if err != nil {
		t.Fatal(err)
	}
	system, err := structured.New(grid, discretise.Coefficient{Dim: len(cells), Components: 1, Values: slices.Repeat([]float64{1}, grid.NumCells())}, sides, random.IntN(2) == 0, 2)
	if err != nil {
		t.Fatal(err)
	}
	return grid, system, NewBoxes(system.Axes(), counts, Shape{Overlap: 1 + random.IntN(3), Oversampling: random.IntN(3), Flat: random.IntN(2) == 0})
}

func TestBoxWeightsAreAPartitionOfUnity(t *testing.T) {
	for seed := range uint64(150) {
		_, system, c := randomBoxes(t, seed)
		sums := make([]float64, len(system.Topology().Roles))
		var p discretise.Patch
		for subdomain := range c.Len() {
			system.Locate(&p, c.Overlapped(subdomain))
			weights := make([]float64, p.Free)
			c.Weights(weights, subdomain, p.Nodes[:p.Free])
			for row, weight := range weights {
				if sums[p.Nodes[row]] += weight; weight < 0 || p.Cut[row] && (weight != 0 || c.Owner(p.Nodes[row]) == subdomain) {
					t.Fatalf("seed %d: subdomain %d has the weight %g at node %d (on its cut: %t)", seed, subdomain, weight, p.Nodes[row], p.Cut[row])
				}
			}
		}
		for node, role := range system.Topology().Roles {
			if role == discretise.Free && !(math.Abs(sums[node]-1) < 1e-14) {
				t.Fatalf("seed %d: the weights at node %d sum to %g", seed, node, sums[node])
			}
		}
	}
}

func TestBoxNeighboursAndMultiplicityAgreeWithCounting(t *testing.T) {
	for seed := range uint64(60) {
		grid, _, c := randomBoxes(t, seed)
		cells := grid.Cells()
		holders := func(region func(int) discretise.Region, cell int) (list []int32) {
			for subdomain := range c.Len() {
				inside := true
				for axis, n := range cells {
					span := region(subdomain).Box[axis]
					inside = inside && (int(grid.Centre(cell)[axis])-span.Low+2*n)%n < span.Len()
				}
				if inside {
					list = append(list, int32(subdomain))
				}
			}
			return list
		}
		var kappa, kappaStar int
		for cell := range grid.NumCells() {
			list := holders(c.Overlapped, cell)
			kappa, kappaStar = max(kappa, len(list)), max(kappaStar, len(holders(c.Oversampled, cell)))
			if !slices.Contains(list, int32(c.CoreOf(cell))) {
				t.Fatalf("seed %d: cell %d is in the core of %d, and in the regions of %v", seed, cell, c.CoreOf(cell), list)
			}
			for _, i := range list {
				neighbours := c.Neighbours(int(i))
				if !slices.IsSorted(neighbours) || slices.ContainsFunc(list, func(j int32) bool { return !slices.Contains(neighbours, j) }) {
					t.Fatalf("seed %d: %v share cell %d, but %d has the neighbours %v", seed, list, cell, i, neighbours)
				}
			}
		}
		if got, gotStar := c.Multiplicity(); got != kappa || gotStar != kappaStar {
			t.Errorf("seed %d: the multiplicities are %d and %d, want %d and %d", seed, got, gotStar, kappa, kappaStar)
		}
	}
}
