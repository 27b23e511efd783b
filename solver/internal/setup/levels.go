package setup

import (
	"context"
	"slices"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/solver/internal/cover"
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/forecast"
	"github.com/msgfem/msgfem/solver/internal/gfem"
	"github.com/msgfem/msgfem/solver/internal/iterate"
	"github.com/msgfem/msgfem/solver/internal/method"
	"github.com/msgfem/msgfem/solver/internal/multilevel"
	"github.com/msgfem/msgfem/solver/internal/network"
	"github.com/msgfem/msgfem/solver/internal/progress"
	"github.com/msgfem/msgfem/solver/internal/sparse"
)

// levels is the cheap levels of a medium, of which there may be none.
type levels struct {
	// last is what MS-GFEM works on: the medium's system, or else network.
	last discretise.System
	// hierarchy and network are nil without cheap levels.
	hierarchy multilevel.Hierarchy
	network   *multilevel.Last
}

// over returns the preconditioner of the finest level, given that of the last.
func (l levels) over(p *gfem.Preconditioner) iterate.Preconditioner {
	if l.hierarchy == nil {
		return p
	}
	return l.hierarchy.Over(l.network, p, p.Spaces.Layout)
}

// cheapLevels makes as many as are asked for, or as pay, and settles the method.
func (b *builder) cheapLevels(ctx context.Context) (l levels, err error) {
	defer b.lap(&b.Times.Coarsen)
	if b.Levels = []int{b.Unknowns}; b.depth.most > 0 && (b.depth.exactly || b.Unknowns > method.Small) {
		if err := b.coarsen(ctx); err != nil {
			return l, err
		}
	}
	if len(b.Levels) > 1 && !b.depth.exactly && b.Shallower(b.Prepared, method.TypicalSteps, b.Request.Loads) == 0 {
		b.Levels = b.Levels[:1]
	}
	if b.old != nil && b.old.Method.Coarsen == len(b.Levels)-1 {
		b.Method = b.old.Method
	} else if b.Method, err = method.Choose(b.Medium, b.depth.request, b.Levels); err != nil {
		return l, err
	}
	if b.Method.Coarsen == 0 {
		b.Hierarchy, b.Layout, b.fineBytes = nil, nil, 0
		return levels{last: b.System}, nil
	}
	// With one subdomain no patch is cut out, so negative links can stay.
	last := b.Hierarchy.Last(!b.Method.Whole())
	return levels{last, b.Hierarchy, last}, b.Group.Err()
}

func (b *builder) coarsen(ctx context.Context) error {
	b.Report(progress.Event{Phase: progress.Levels})
	fine, err := b.System.Network(ctx, b.Group, b.Workers, func(f network.Forecast) error { return b.Group.Agree(forecast.Levels(b.Budget, f)) })
	if err != nil {
		return err
	}
	weights, indices := fine.Bytes()
	b.Layout, b.fineBytes = fine.Layout(b.Workers), weights+indices
	precision := b.depth.precision
	if b.HasBarriers() && b.Contrast > multilevel.SingleSpread {
		precision = kernel.Double // the rows' strongest links, which New goes by, do not show them
	}
	if b.Hierarchy, err = multilevel.New(ctx, fine, precision, b.Workers); err != nil {
		return err
	}
	for depth := 0; depth < b.depth.most && (b.depth.exactly || b.Levels[depth] > method.Small); depth++ {
		if added, err := b.Hierarchy.Coarsen(ctx); err != nil || !added {
			return err
		}
		b.Levels = append(b.Levels, b.Hierarchy.Sizes()[depth+1].Unknowns)
		b.Report(progress.Event{Phase: progress.Levels, Done: depth + 1})
	}
	return nil
}

// locateSubdomains sets how to find the subdomain of a cell.
func (b *builder) locateSubdomains(l levels, c cover.Cover) {
	switch m, method := b.Medium, b.Method; {
	case l.hierarchy == nil:
		b.SubdomainOf = c.CoreOf
	case c.Len() == 1:
		b.SubdomainOf = func(int) int { return 0 }
	case m.Mesh == nil:
		ofBox := map[int]int{}
		for _, node := range l.last.Whole().Cells {
			ofBox[method.CoreOfSite(m, l.network.Sites[node])] = c.CoreOf(int(node))
		}
		b.SubdomainOf = func(cell int) int { return ofBox[method.CoreOfCell(m, cell)] }
	default:
		rows, ofNode := l.hierarchy.Spread(l.network, func(node int32) int32 { return int32(c.CoreOf(int(node))) }), make([]float64, b.Layout.Nodes)
		b.Layout.EachNode(b.Layout.Free, func(row int, node int32) { ofNode[node] = float64(rows[row]) })
		b.Group.Sum(ofNode)
		b.SubdomainOf = func(cell int) int {
			return int(slices.Max(sparse.Pick(ofNode, m.Mesh.Complex().Cells.At(int32(cell)))))
		}
	}
}
