package coarse

import (
	"cmp"
	"slices"

	"github.com/msgfem/msgfem/cholmod"
	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/native"
	"github.com/msgfem/msgfem/solver/internal/cover"
	"github.com/msgfem/msgfem/solver/internal/sparse"
)

// Plan is an order of the subdomains, found on their own small graph, that keeps
// the coarse factor sparse.
type Plan struct {
	order []int64
	// blocks counts those in the lower triangle of the matrix; fill, of the factor.
	blocks, fill int64
}

// NewPlan orders the subdomains of a cover.
func NewPlan(c cover.Cover) (*Plan, error) {
	graph := cholmod.Matrix{N: c.Len(), ColPtr: []int64{0}}
	for j := range c.Len() {
		for _, i := range c.Neighbours(j) {
			if int(i) >= j {
				graph.RowIndex = append(graph.RowIndex, int64(i))
			}
		}
		graph.ColPtr = append(graph.ColPtr, int64(len(graph.RowIndex)))
	}
	analysis, err := cholmod.Analyze(&graph, cholmod.Options{Ordering: cholmod.METIS})
	if err != nil {
		return nil, err
	}
	defer analysis.Close()
	return &Plan{analysis.Permutation(), int64(len(graph.RowIndex)), analysis.Stats().Nonzeros}, nil
}

// Forecast returns the bytes that the coarse problem will keep, and the most that
// it will take on the way, for a mean number of functions a subdomain.
func (p *Plan) Forecast(modes float64, precision kernel.Precision) (kept, peak int64) {
	entries, fill := float64(p.blocks)*modes*modes, float64(p.fill)*modes*modes
	kept = int64(8*entries + fill*float64(precision))
	return kept, kept + int64(matrixBytesPerEntry*entries+cholmodBytesPerEntry*fill)
}

const (
	matrixBytesPerEntry = 16
	// cholmodBytesPerEntry allows for the upper triangles of supernodes, and for
	// the largest update between them.
	cholmodBytesPerEntry = 12
	// shift keeps the factorization going where glued functions are dependent. The
	// coefficients that it leaves undetermined cancel in the solution.
	shift = 1e-14
	// mostShift allows for entries that are sums of far larger terms, at the highest contrasts.
	mostShift = 1e-2
)

// matrix returns the coarse matrix with its subdomains in the planned order, and
// for each of its rows the coarse unknown.
func (s *System) matrix(columns []column, plan *Plan) (*cholmod.Matrix, []int32) {
	start, unknowns := make([]int, len(plan.order)), make([]int32, 0, s.Dimension())
	for _, subdomain := range plan.order {
		start[subdomain] = len(unknowns)
		for unknown := s.offsets[subdomain]; unknown < s.offsets[subdomain+1]; unknown++ {
			unknowns = append(unknowns, int32(unknown))
		}
	}
	// A placed block has entry (i, j) at values[i*down+j*across].
	type placed struct {
		subdomain, down, across int
		values                  []float64
	}
	below, entries := make([][]placed, len(start)), 0
	for _, c := range columns {
		for k, row := range c.Rows {
			if i, j := int(row), c.Subdomain; start[i] >= start[j] {
				below[j] = append(below[j], placed{i, s.modes(j), 1, c.Blocks[k]})
			} else {
				below[i] = append(below[i], placed{j, 1, s.modes(j), c.Blocks[k]})
			}
			entries += len(c.Blocks[k])
		}
	}
	a := &cholmod.Matrix{N: len(unknowns), ColPtr: []int64{0}, RowIndex: kernel.Allocate[int64](entries)[:0], Values: kernel.Allocate[float64](entries)[:0]}
	for _, subdomain := range plan.order {
		blocks := below[subdomain]
		slices.SortFunc(blocks, func(a, b placed) int { return cmp.Compare(start[a.subdomain], start[b.subdomain]) })
		for j := range s.modes(int(subdomain)) {
			for _, b := range blocks {
				for i, first := 0, start[b.subdomain]; i < s.modes(b.subdomain); i++ {
					if first+i >= start[subdomain]+j {
						a.RowIndex, a.Values = append(a.RowIndex, int64(first+i)), append(a.Values, b.values[i*b.down+j*b.across])
					}
				}
			}
			a.ColPtr = append(a.ColPtr, int64(len(a.Values)))
		}
	}
	return a, unknowns
}

func (s *System) factorize(columns []column, o Options) error {
	entries := 0
	for _, c := range columns {
		for _, block := range c.Blocks {
			entries += len(block)
		}
	}
	if err := o.MakeRoom(matrixBytesPerEntry * int64(entries)); err != nil {
		return err
	}
	a, unknowns := s.matrix(columns, o.Plan)
	s.unknowns = kernel.Map{Rows: unknowns}
	if s.spaces.Layout.Size > 1 {
		// This rank is about to hold more than the others; their blocks need not add to it.
		clear(columns)
		native.ReleaseMemory()
	}
	factor, err := cholmod.Analyze(a, cholmod.Options{Ordering: cholmod.Natural, Supernodal: true})
	if err != nil {
		return err
	}
	defer factor.Close()
	supernodes, err := factor.Supernodes()
	if err != nil {
		return err
	}
	layout := kernel.NewLayout(supernodes)
	const updateShare = 2 // bytes an entry, for CHOLMOD's largest update
	if err := o.MakeRoom((8+updateShare)*factor.Stats().StoredValues + int64(layout.FactorBytes(o.Precision))); err != nil {
		return err
	}
	if err := sparse.FactorizeWithin(factor, a, shift, mostShift); err != nil {
		return err
	}
	return new(sparse.Packer).Pack(&s.factor, layout, factor, a, o.Precision)
}
