package iterate

import (
	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/ranks"
)

// Boundary sums reactions over the parts of the boundary.
type Boundary struct {
	parts  []discretise.Part
	layout *ranks.Layout
	// conductances is the flux through each part for u = 1 on all fixed nodes and
	// 0 on the free ones.
	conductances []float64
	// Lifts is nil until they are needed, and then has one for each part but the stiffest.
	Lifts []kernel.Block
}

// NewBoundary returns that of a system's parts.
func NewBoundary(parts []discretise.Part, layout *ranks.Layout) *Boundary {
	return &Boundary{parts: parts, layout: layout}
}

// sumOverParts returns the sums of the fixed rows of x over each part.
func (b *Boundary) sumOverParts(x kernel.Block) kernel.Block {
	return b.applyFunctionals(x, func(part discretise.Part) discretise.Vector { return part.Shares })
}

// applyFunctionals returns the value on x of a functional of each part.
func (b *Boundary) applyFunctionals(x kernel.Block, functional func(discretise.Part) discretise.Vector) kernel.Block {
	sums := kernel.NewBlock(len(b.parts), x.Width)
	for p, part := range b.parts {
		b.layout.EachEntry(functional(part), func(row int, weight float64) {
			for c := 0; c < x.Width && row < b.layout.Owned; c++ {
				sums.Row(p)[c] += weight * x.Row(row)[c]
			}
		})
	}
	b.layout.Sum(sums.Data)
	return sums
}

func (b *Boundary) applyToFixedRows(dst, x kernel.Block) {
	l := b.layout
	l.Chunks(l.Owned-l.Free, x.Width, func(low, high int) { l.Apply(dst, x, l.Free+low, l.Free+high) })
}

// Prepare must come before Balance. It uses the storage of two blocks.
func (b *Boundary) Prepare(x, y kernel.Block) {
	if b.conductances != nil {
		return
	}
	l := b.layout
	x, y = kernel.Block{Width: 1, Data: x.Data[:l.Rows]}, kernel.Block{Width: 1, Data: y.Data[:l.Rows]}
	clear(x.Data)
	for row := l.Free; row < l.Owned; row++ {
		if l.Node(row) >= 0 {
			x.Data[row] = 1
		}
	}
	l.Refresh(x)
	b.applyToFixedRows(y, x)
	b.conductances = b.sumOverParts(y).Data
}

// Balance shares out among the parts what their fluxes and the forces fail to sum to.
func (b *Boundary) Balance(reactions []float64, forces float64) {
	if total := sum(b.conductances); total > 0 {
		excess := sum(reactions) + forces
		for p, conductance := range b.conductances {
			reactions[p] -= excess * (conductance / total)
		}
	}
}
