package solver

import (
	"context"
	"errors"

	"github.com/msgfem/msgfem/solver/internal/batch"
)

// Solve solves for one load. With [ErrNotConverged] it returns the solution too.
func (s *Solver) Solve(ctx context.Context, load Load) (*Solution, error) {
	solutions, err := s.SolveAll(ctx, []Load{load})
	if faulty := (*LoadError)(nil); errors.As(err, &faulty) {
		return nil, faulty.Err
	}
	if solutions == nil {
		return nil, err
	}
	return solutions[0], err
}

// SolveAll solves for several loads, in blocks. With [ErrNotConverged] it returns
// the solutions too.
func (s *Solver) SolveAll(ctx context.Context, loads []Load) ([]*Solution, error) {
	solutions := make([]*Solution, len(loads))
	err := s.SolveEach(ctx, len(loads), func(i int) (Load, error) { return loads[i], nil }, func(i int, solution *Solution) error {
		solutions[i] = solution
		return nil
	})
	if err != nil && !errors.Is(err, ErrNotConverged) {
		return nil, err
	}
	return solutions, err
}

// SolveEach is SolveAll in bounded memory: it asks for n loads in order, a block at
// a time, and hands each solution to done, in order. Solutions that fall short of
// the tolerance are handed over too, and [ErrNotConverged] follows at the end. A
// faulty load gives a [*LoadError]. The callbacks may not solve, update or close.
func (s *Solver) SolveEach(ctx context.Context, n int, load func(i int) (Load, error), done func(i int, solution *Solution) error) error {
	s.busy.Lock()
	defer s.busy.Unlock()
	if s.run.State.Load() == nil {
		return ErrClosed
	}
	return batch.Solve(ctx, s.run, batch.Loads{
		Count: n,
		Get: func(i int) (batch.Request, error) {
			l, err := load(i)
			return l.internal(), err
		},
		Done:  func(i int, o *batch.Outcome) error { return done(i, newSolution(o, s.run.Warnings())) },
		Blame: func(i int, err error) error { return &LoadError{i, err} },
	})
}
