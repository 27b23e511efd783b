package local

import (
	"context"
	"slices"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/internal/parallel"
	"github.com/msgfem/msgfem/solver/internal/cover"
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/ranks"
)

// Subdomain is a space in its place: the rows are those of the rank's vectors.
type Subdomain struct {
	*Space
	SupportRows, InteriorRows []int32
	fixedRows                 []int32
}

// Level is the subdomains of one rank.
type Level struct {
	System discretise.System
	Cover  cover.Cover
	Layout *ranks.Layout
	// Subdomains[i] is number First+i of the cover.
	First      int
	Subdomains []Subdomain
	// Computed and Loaded count the spaces that were not already in memory.
	Computed, Loaded int

	library *Library
	solvers []Solver
	// colours groups subdomains whose supports do not meet. Going colour by colour
	// needs no lock, and adds in an order that does not depend on the workers.
	colours [][]int
}

// Own returns a subdomain of the cover if it is this rank's, and otherwise nil.
func (l *Level) Own(subdomain int) *Subdomain {
	if i := subdomain - l.First; i >= 0 && i < len(l.Subdomains) {
		return &l.Subdomains[i]
	}
	return nil
}

func (l *Level) colour() {
	colourOf := make([]int, len(l.Subdomains))
	var taken []int
	for i := range l.Subdomains {
		taken = taken[:0]
		for _, neighbour := range l.Cover.Neighbours(l.First + i) {
			if j := int(neighbour) - l.First; j >= 0 && j < i {
				taken = append(taken, colourOf[j])
			}
		}
		for slices.Contains(taken, colourOf[i]) {
			colourOf[i]++
		}
		if colourOf[i] == len(l.colours) {
			l.colours = append(l.colours, nil)
		}
		l.colours[colourOf[i]] = append(l.colours[colourOf[i]], i)
	}
}

// Each calls do in parallel for every subdomain, so that it may add to its support.
func (l *Level) Each(ctx context.Context, do func(worker, i int) error) error {
	for _, colour := range l.colours {
		if err := parallel.Try(ctx, l.Layout.Workers, len(colour), func(worker, k int) error { return do(worker, colour[k]) }); err != nil {
			return err
		}
	}
	return nil
}

// AddParticular adds to dst one subdomain's particular functions for the loads r,
// times its weights (Ξψʳ). It reports whether the loads reached the subdomain.
func (l *Level) AddParticular(worker, i int, dst, r kernel.Block) (bool, error) {
	s := &l.Subdomains[i]
	return l.library.addSolution(&l.solvers[worker], s.Space, dst, s.glue(), r, kernel.Map{Rows: s.InteriorRows})
}

// AddSymmetric is AddParticular with the loads weighted too, which makes the sum
// over subdomains symmetric and definite.
func (l *Level) AddSymmetric(worker, i int, dst, r kernel.Block) (bool, error) {
	s := &l.Subdomains[i]
	return l.library.addSolution(&l.solvers[worker], s.Space, dst, s.glue(), r, s.glue())
}

func (s *Subdomain) glue() kernel.Map {
	return kernel.Map{Rows: s.SupportRows, Places: s.places, Weights: s.weights}
}

// Jumps returns, for each of a block of solutions, the load that its jumps across
// periodic sides put on a region.
type Jumps func(discretise.Region) []discretise.Vector

// AddLifts adds to the free rows of u the glued functions of least energy that have
// u's values in the fixed rows (Ξψᵈ), and the jumps, which may be nil.
func (l *Level) AddLifts(ctx context.Context, u kernel.Block, jumps Jumps) error {
	workers := make([]*Worker, l.Layout.Workers)
	for i := range workers {
		workers[i] = NewWorker(l.System, l.Cover)
		defer workers[i].Close()
	}
	return l.Each(ctx, func(worker, i int) error {
		s := &l.Subdomains[i]
		var loads []discretise.Vector
		if jumps != nil {
			loads = jumps(l.Cover.Oversampled(l.First + i))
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
				u.Row(int(row))[c] += s.weights[k] * v
			}
		}
	}
	return true
}

func (w *Worker) addLift(subdomain int, s *Subdomain, u kernel.Block, jumps []discretise.Vector) error {
	p := &w.patch
	w.system.Locate(p, w.cover.Oversampled(subdomain))
	w.system.Assemble(p)
	if err := w.neumann.factorize(w.system, p); err != nil {
		return err
	}
	if err := w.neumann.pack(&w.neumannFactor, kernel.Double); err != nil {
		return err
	}
	w.spare.Reset(len(p.Nodes), u.Width)
	for k, row := range s.fixedRows {
		for c, v := range u.Row(int(row)) {
			w.spare.Row(p.Free + k)[c] = -v
		}
	}
	w.forces.Reset(p.Free, u.Width)
	p.Matrix.Mul(w.forces, w.spare)
	p.Index.Fill(p.Nodes[:p.Free])
	for c, load := range jumps {
		for k, node := range load.Nodes {
			if row, free := p.Index.Get(node); free {
				w.forces.Row(int(row))[c] += load.Values[k]
			}
		}
	}
	out := s.glue()
	out.Places = pick(w.neumann.place, s.support)
	w.neumannFactor.AddSolution(u, out, w.forces, kernel.Map{Rows: w.neumann.rows}, &w.solves)
	return nil
}
