package local

import (
	"context"
	"slices"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/patch"
	"github.com/msgfem/msgfem/solver/internal/sparse"
)

// AddLifts adds to the free rows of u the glued functions of least energy that have
// u's values in the fixed rows (Ξψᵈ), and the jumps, each of which may be nil.
func (l *Spaces) AddLifts(ctx context.Context, u kernel.Block, jumps []discretise.Jumps) error {
	workers := make([]lifter, l.Layout.Workers)
	for i := range workers {
		workers[i].Workspace = patch.NewWorkspace(l.System, l.Cover)
		defer workers[i].Close()
	}
	return l.Each(ctx, func(worker, i int) error {
		s := &l.Subdomains[i]
		loads := make([]discretise.Vector, len(jumps))
		for c, jump := range jumps {
			if jump != nil {
				loads[c] = jump.JumpLoad(l.Cover.Oversampled(l.First + i))
			}
		}
		hasJump := slices.ContainsFunc(loads, func(v discretise.Vector) bool { return len(v.Nodes) > 0 })
		if len(s.SupportRows) == 0 || !hasJump && s.addConstantLift(u) {
			return nil
		}
		return workers[worker].addLift(l.First+i, s, u, loads)
	})
}

// addConstantLift does the usual case, in which the data are constant on the patch
// and so is the lift. That spares keeping or remaking the Neumann factor.
func (s *Subdomain) addConstantLift(u kernel.Block) bool {
	if len(s.fixedRows) == 0 {
		return true
	}
	values := u.Row(int(s.fixedRows[0]))
	for _, row := range s.fixedRows {
		if !slices.Equal(u.Row(int(row)), values) {
			return false
		}
	}
	if slices.ContainsFunc(values, func(v float64) bool { return v != 0 }) {
		for k, row := range s.SupportRows {
			for c, v := range values {
				u.Row(int(row))[c] += s.Weights[k] * v
			}
		}
	}
	return true
}

// lifter is one worker's storage for lifts.
type lifter struct {
	*patch.Workspace
	data, forces kernel.Block
	solves       kernel.Workspace
}

func (w *lifter) addLift(subdomain int, s *Subdomain, u kernel.Block, jumps []discretise.Vector) error {
	p := &w.Patch
	w.System.Locate(p, w.Cover.Oversampled(subdomain))
	w.System.Assemble(p)
	if err := w.Neumann.Factorize(w.System, p); err != nil {
		return err
	}
	if err := w.Neumann.PackDouble(); err != nil {
		return err
	}
	w.data.Reset(len(p.Nodes), u.Width)
	for k, row := range s.fixedRows {
		for c, v := range u.Row(int(row)) {
			w.data.Row(p.Free + k)[c] = -v
		}
	}
	w.forces.Reset(p.Free, u.Width)
	p.Matrix.Mul(w.forces, w.data)
	p.Index.Fill(p.Nodes[:p.Free])
	for c, load := range jumps {
		for k, node := range load.Nodes {
			if row, free := p.Index.Get(node); free {
				w.forces.Row(int(row))[c] += load.Values[k]
			}
		}
	}
	out := s.glue()
	out.Places = sparse.Pick(w.Neumann.Place, s.Support)
	w.Neumann.Packed.AddSolution(u, out, w.forces, kernel.Map{Rows: w.Neumann.Rows}, &w.solves)
	return nil
}
