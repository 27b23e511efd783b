package structured

import (
	"sync"
	"sync/atomic"

	"github.com/msgfem/msgfem/internal/native/kernel"
)

// lattice is the whole matrix, as the values that the kernels make its rows from.
type lattice struct {
	once sync.Once
	kernel.Lattice
	// plain is the coefficient without labels.
	plain, values []float64
	bytes         atomic.Int64
}

func (s *System) cellLattice() *lattice {
	l := s.lattice
	l.once.Do(func() {
		if l.plain = s.coefficient.Plain(); s.coefficient.Labels != nil {
			l.bytes.Add(8 * int64(len(l.plain)))
		}
		switch l.values = l.plain; {
		case s.volumes:
			l.values = s.linkValues()
			l.Lattice = kernel.LinkLattice(s.dim, s.nodes, l.values)
		case !s.grid.Even():
			l.values = s.elementValues()
			fallthrough
		default:
			l.Lattice = kernel.ElementLattice(s.dim, s.cells, s.tables, l.values)
		}
		if s.volumes || !s.grid.Even() {
			l.bytes.Add(8 * int64(len(l.values)))
		}
	})
	return l
}

func (s *System) elementValues() []float64 {
	values := make([]float64, 0, s.grid.NumCells()*len(s.tables))
	s.eachCell(s.Whole().Box, func(cell int, at triple) {
		for table := range s.tables {
			values = append(values, s.elementValue(cell, at, table))
		}
	})
	return values
}

func (s *System) linkValues() []float64 {
	values := kernel.Allocate[float64](3 * int(s.twins.first))
	s.eachCell(s.Whole().Box, func(cell int, at triple) {
		nodes, _ := s.cellNodes(at)
		for axis := 0; axis < s.dim && !s.coefficient.Void(cell); axis++ {
			before, after := s.conductances(cell, at, axis)
			if values[3*int(nodes[0])+axis] = after; before != 0 {
				values[3*(int(nodes[0])-s.strides[axis])+axis] = before
			}
		}
	})
	return values
}
