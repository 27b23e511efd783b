// Package local finds the local spaces of a rank's subdomains, and solves on those
// subdomains for the particular functions.
package local

import (
	"context"
	"slices"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/internal/parallel"
	"github.com/msgfem/msgfem/solver/internal/cover"
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/ranks"
	"github.com/msgfem/msgfem/solver/internal/store"
)

// Subdomain is a space in its place: the rows are those of the rank's vectors.
type Subdomain struct {
	*store.Space
	SupportRows, InteriorRows []int32
	fixedRows                 []int32
}

// Spaces is the subdomains of one rank, each with its local space.
type Spaces struct {
	System discretise.System
	Cover  cover.Cover
	Layout *ranks.Layout
	// Subdomains[i] is number First+i of the cover.
	First      int
	Subdomains []Subdomain
	// Computed and Loaded count the spaces that were not already in memory.
	Computed, Loaded int

	store  *store.Store
	solves []store.Workspace
	// colours groups subdomains whose supports do not meet. Going colour by colour
	// needs no lock, and adds in an order that does not depend on the workers.
	colours [][]int
}

// Own returns a subdomain of the cover if it is this rank's, and otherwise nil.
func (l *Spaces) Own(subdomain int) *Subdomain {
	if i := subdomain - l.First; i >= 0 && i < len(l.Subdomains) {
		return &l.Subdomains[i]
	}
	return nil
}

func (l *Spaces) colour() {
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
func (l *Spaces) Each(ctx context.Context, do func(worker, i int) error) error {
	for _, colour := range l.colours {
		if err := parallel.Try(ctx, l.Layout.Workers, len(colour), func(worker, k int) error { return do(worker, colour[k]) }); err != nil {
			return err
		}
	}
	return nil
}

// AddParticular adds to dst one subdomain's particular functions for the loads r,
// times its weights (Ξψʳ). It reports whether the loads reached the subdomain.
func (l *Spaces) AddParticular(worker, i int, dst, r kernel.Block) (bool, error) {
	s := &l.Subdomains[i]
	return l.store.AddSolution(&l.solves[worker], s.Space, dst, s.glue(), r, kernel.Map{Rows: s.InteriorRows})
}

// AddSymmetric is AddParticular with the loads weighted too, which makes the sum
// over subdomains symmetric and definite.
func (l *Spaces) AddSymmetric(worker, i int, dst, r kernel.Block) (bool, error) {
	s := &l.Subdomains[i]
	return l.store.AddSolution(&l.solves[worker], s.Space, dst, s.glue(), r, s.glue())
}

func (s *Subdomain) glue() kernel.Map {
	return kernel.Map{Rows: s.SupportRows, Places: s.Places, Weights: s.Weights}
}

// Memory returns that of the spaces and of their index lists.
func (l *Spaces) Memory() store.Use {
	var lists int64
	use := store.Measure(func(yield func(*store.Space) bool) {
		for _, s := range l.Subdomains {
			lists += 4 * int64(len(s.SupportRows)+len(s.InteriorRows)+len(s.fixedRows))
			if !yield(s.Space) {
				return
			}
		}
	})
	use.Lists += lists
	return use
}
