package solver

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/msgfem/msgfem/solver/internal/direct"
	"github.com/msgfem/msgfem/solver/internal/store"
)

// Trial is the outcome of one of the settings of a [Sweep].
type Trial struct {
	Info     Info
	Solution *Solution
}

// Sweep solves one load under each of several settings, in one pass unless they
// have a tolerance, and compares each with the fine-scale solution. It returns the
// trials in the order of the settings.
//
// The fine system is factorized once. Settings that differ only in Modes or
// Steklov share their local work.
func Sweep(ctx context.Context, problem Problem, load Load, settings []Options) (trials []Trial, err error) {
	spaces := &store.Store{Sweep: true}
	var reference *direct.Solver
	defer func() {
		reference.Close()
		err = errors.Join(err, spaces.Close())
	}()
	trials = make([]Trial, len(settings))
	for _, i := range sweepOrder(settings) {
		options := settings[i]
		options.Reference, options.OnePass = true, options.OnePass || options.Tolerance == 0
		s, err := prepareIn(ctx, spaces, problem, options)
		if err != nil {
			return nil, err
		}
		s.run.State.Load().Direct = reference
		solution, err := s.Solve(ctx, load)
		if reference = s.run.State.Load().Direct; solution == nil {
			return nil, err
		}
		trials[i] = Trial{s.Info(), solution}
	}
	return trials, nil
}

// sweepOrder puts settings with the same patches together, those first whose
// spaces hold the others'.
func sweepOrder(settings []Options) []int {
	patches := func(o Options) string {
		return fmt.Sprint(o.Subdomains, o.Overlap, *cmp.Or(o.Oversampling, new(-1)), o.Paper, o.Tolerance == 0)
	}
	order := make([]int, len(settings))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(i, j int) int {
		a, b := settings[i], settings[j]
		return cmp.Or(cmp.Compare(patches(a), patches(b)), cmp.Compare(b.Steklov, a.Steklov), cmp.Compare(b.Modes, a.Modes))
	})
	return order
}
