package iterate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/element"
	"github.com/msgfem/msgfem/solver/mesh"
)

// residual sets r = b − A·U, in the fixed rows too, and returns U's energies.
func (s *Solver) residual() []float64 {
	l, negate := s.layout, slices.Repeat([]float64{-2}, s.U.Width)
	seams := make([]seam, len(s.columns))
	for c, column := range s.columns {
		seams[c] = s.seamOf(column.jumps, s.U, c)
	}
	energies := l.Reduce(l.Owned, s.U.Width, 1, func(low, high int, sums kernel.Block) {
		r := s.r.Slice(low, high)
		s.apply(s.r, s.U, seams, low, high)
		if s.U.Slice(low, high).AddDots(sums.Data, r); s.b.Data != nil {
			r.SubtractFrom(s.b.Slice(low, high))
		} else {
			r.AddScaled(negate, r)
		}
	}).Data
	for c, column := range s.columns {
		l.EachEntry(column.forces, func(row int, v float64) { s.r.Row(row)[c] += v })
		energies[c] += seams[c].work(column.jumps)
	}
	l.Refresh(s.r)
	return energies
}

// seam is A·u in the owned rows beside periodic seams, and the flux across them.
type seam struct {
	forces  []force // by ascending row
	through mesh.Point
}

type force struct {
	row   int
	value float64
}

// seamOf returns that of column c of u, whose jumps may be nil. It is collective.
func (s *Solver) seamOf(jumps discretise.Jumps, u kernel.Block, c int) (m seam) {
	if jumps == nil {
		return m
	}
	l := s.layout
	owned := func(node int32) bool { return uint(l.Row(node)) < uint(l.Owned) }
	var forces discretise.Vector
	forces, m.through = jumps.SeamForces(owned, func(node int32) float64 {
		if u.Data == nil {
			return 0
		}
		return u.Row(int(l.Row(node)))[c]
	})
	l.EachEntry(forces, func(row int, v float64) { m.forces = append(m.forces, force{row, v}) })
	slices.SortFunc(m.forces, func(a, b force) int { return a.row - b.row })
	l.Sum(m.through[:])
	return m
}

// work returns that of the flux across the seams against jumps, which may be nil.
func (m seam) work(jumps discretise.Jumps) float64 {
	if jumps == nil {
		return 0
	}
	return element.Dot(m.through, jumps.Jump())
}

// apply sets the rows [low, high) of dst to A·u, with the seam of each column.
func (s *Solver) apply(dst, u kernel.Block, seams []seam, low, high int) {
	s.layout.Apply(dst, u, low, high)
	for c, m := range seams {
		first, _ := slices.BinarySearchFunc(m.forces, low, func(f force, row int) int { return f.row - row })
		for i := first; i < len(m.forces) && m.forces[i].row < high; i++ {
			dst.Row(m.forces[i].row)[c] = m.forces[i].value
		}
	}
}

// leastEnergy returns the energy below which a solution is only round-off. It is large
// enough for that round-off to meet the tolerance.
func (s *Solver) leastEnergy(jumps discretise.Jumps, tolerance float64) float64 {
	if jumps == nil || jumps.Drives() {
		return 0
	}
	share := 1e-14
	if tolerance > 0 {
		root := 1e-13 / tolerance
		share = max(share, root*root)
	}
	return share * s.seamOf(jumps, kernel.Block{}, 0).work(jumps)
}

// addLoadDots adds to sums the work of the loads against the free rows of x, as far
// as they are not in b. It is collective.
func (s *Solver) addLoadDots(sums []float64, x kernel.Block) {
	own := make([]float64, len(s.columns))
	for c, column := range s.columns {
		s.layout.EachEntry(column.forces, func(row int, v float64) {
			if row < s.layout.Free {
				own[c] += v * x.Row(row)[c]
			}
		})
	}
	s.layout.Sum(own)
	floats.Add(sums[:len(own)], own)
}

// Solution is a column of U that was kept, with its jumps.
type Solution struct {
	values kernel.Block
	jumps  discretise.Jumps
}

// Keep returns a copy of column c of U.
func (s *Solver) Keep(c int) *Solution {
	u := s.newBlock(1)
	for row := range u.Data {
		u.Data[row] = s.U.Data[row*s.U.Width+c]
	}
	return &Solution{u, s.columns[c].jumps}
}

// Energies returns a(u, v) for each pair of solutions. It is collective.
func (s *Solver) Energies(solutions []*Solution) (energies [][]float64) {
	l, product := s.layout, s.q
	if product.Width != 1 {
		product = s.newBlock(1)
	}
	for i, u := range solutions {
		seams := []seam{s.seamOf(u.jumps, u.values, 0)}
		row := l.Reduce(l.Owned, 1, len(solutions), func(low, high int, sums kernel.Block) {
			s.apply(product, u.values, seams, low, high)
			for j, v := range solutions[:i+1] {
				v.values.Slice(low, high).AddDots(sums.Row(j), product.Slice(low, high))
			}
		}).Data
		energies = append(energies, row)
		for j, v := range solutions[:i+1] {
			row[j] += seams[0].work(v.jumps)
			energies[j][i] = row[j]
		}
	}
	return energies
}

// roundingEnergies returns the energy of an error of half a unit in the last place
// at every node, which is about the least that any solution has.
func (s *Solver) roundingEnergies() []float64 {
	l, width := s.layout, s.U.Width
	l.Chunks(l.Owned, width, func(low, high int) {
		for row := low; row < high; row++ {
			hash := uint64(row) * 0x9e3779b97f4a7c15
			half := math.Float64frombits(math.Float64bits(0x1p-54) | (hash^hash>>32)*0xd6e8feb86659fd93&(1<<63))
			for i := row * width; i < (row+1)*width; i++ {
				s.p.Data[i] = half * s.U.Data[i]
			}
		}
	})
	l.Refresh(s.p)
	return l.Reduce(l.Owned, width, 1, func(low, high int, sums kernel.Block) {
		l.Apply(s.q, s.p, low, high)
		s.p.Slice(low, high).AddDots(sums.Data, s.q.Slice(low, high))
	}).Data
}
