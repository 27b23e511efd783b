package aggregate_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/msgfem/msgfem/solver/internal/aggregate"
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/discretise/structured"
	"github.com/msgfem/msgfem/solver/internal/network"
	"github.com/msgfem/msgfem/solver/internal/ranks"
	"github.com/msgfem/msgfem/solver/mesh"
)

type level = network.Network[float64]

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// eachCoarsening makes three levels of some media of volumes.
func eachCoarsening(t *testing.T, test func(name string, fine, coarse *level, of []int32)) {
	random := rand.New(rand.NewPCG(1, 1))
	for name, value := range map[string]func() float64{
		"uniform":     func() float64 { return 1 },
		"pores":       func() float64 { return float64(random.IntN(2)) },
		"stiff cells": func() float64 { return []float64{1, 1, 1e8}[random.IntN(3)] },
		"log-uniform": func() float64 { return math.Pow(1e8, random.Float64()) },
	} {
		random = rand.New(rand.NewPCG(1, 1))
		grid := must(mesh.NewGrid([]int{22, 19, 18}, nil))
		c := discretise.Coefficient{Dim: 3, Components: 1}
		for range grid.NumCells() {
			c.Values = append(c.Values, value())
		}
		system := must(structured.New(grid, c, discretise.Conditions{Boundary: map[string]discretise.Condition{"xmin": discretise.Dirichlet, "zmin": discretise.Periodic, "zmax": discretise.Periodic}}, true, 2))
		fine := &must(system.Network(t.Context(), ranks.NewGroup(nil), 2, func(network.Forecast) error { return nil })).Network
		for range 3 {
			coarse, m, err := aggregate.Coarsen(t.Context(), fine, 2)
			if err != nil {
				t.Fatal(err)
			}
			test(name, fine, coarse, m.Of)
			fine = coarse
		}
	}
}

func apply(n *level, x []float64) []float64 {
	y := n.NewVector()
	for _, t := range n.Tiles {
		t.Product(y, x)
	}
	return y
}

func TestNextLevelIsTheGalerkinMatrix(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	eachCoarsening(t, func(name string, fine, coarse *level, of []int32) {
		x, spread, want := coarse.NewVector(), fine.NewVector(), coarse.NewVector()
		for row := network.Slice; row < coarse.Free; row++ {
			x[row] = random.NormFloat64()
		}
		for row, a := range of {
			spread[row] = x[a]
		}
		for row, v := range apply(fine, spread) {
			want[of[row]] += v
		}
		for row, got := range apply(coarse, x) {
			if row > 0 && !(math.Abs(got-want[row]) <= 1e-6+1e-12*math.Abs(got)) {
				t.Fatalf("%s: row %d of %d is %g, want %g", name, row, coarse.Free, got, want[row])
			}
		}
	})
}

// A function on an aggregate that is orthogonal to the constant must have enough energy
// inside it for smoothing to remove. In particular no aggregate joins two stiff bodies.
func TestAggregatesHoldNoSlowFunction(t *testing.T) {
	eachCoarsening(t, func(name string, fine, coarse *level, of []int32) {
		if coarse.Unknowns > fine.Unknowns/2 {
			t.Errorf("%s: %d unknowns became %d", name, fine.Unknowns, coarse.Unknowns)
		}
		for _, tile := range fine.Tiles {
			members := map[int32][]int32{}
			for row := tile.First; row < tile.End(); row++ {
				members[of[row]] = append(members[of[row]], int32(row))
			}
			for a, rows := range members {
				if a != 0 && len(rows) > 1 {
					if q := quality(&tile, rows); !(q < 50) {
						t.Fatalf("%s: the aggregate of rows %v has the quality %g", name, rows, q)
					}
				}
			}
		}
	})
}

// quality returns the inverse of the second eigenvalue of the links among some rows, against their diagonal.
func quality(tile *network.Tile[float64], rows []int32) float64 {
	a, diagonal := mat.NewSymDense(len(rows), nil), make([]float64, len(rows))
	for i, row := range rows {
		for _, link := range network.AppendLinks(nil, &tile.Tile, int(row)) {
			diagonal[i] += link.Weight
			if j := slices.Index(rows, link.Column); j >= 0 {
				a.SetSym(i, i, a.At(i, i)+link.Weight)
				a.SetSym(i, j, a.At(i, j)-link.Weight/2)
			}
		}
	}
	for i := range rows {
		for j := range i + 1 {
			a.SetSym(i, j, a.At(i, j)/math.Sqrt(diagonal[i]*diagonal[j]))
		}
	}
	var eigen mat.EigenSym
	eigen.Factorize(a, false)
	return 1 / math.Abs(eigen.Values(nil)[1])
}
