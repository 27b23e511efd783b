package solver

import (
	"cmp"
	"context"
	"errors"
	"sync"

	"github.com/msgfem/msgfem/solver/internal/medium"
	"github.com/msgfem/msgfem/solver/internal/setup"
	"github.com/msgfem/msgfem/solver/internal/store"
)

// Solver is a prepared problem. It is safe for concurrent use, but solves take
// turns, since each uses all the workers; give it loads together instead.
type Solver struct {
	run *setup.Run
	// busy is held by whatever works on the run's state or replaces it.
	busy sync.Mutex
}

// Prepare does the work that depends on the medium alone. It does not keep the
// problem's slices or maps. The Solver must be closed.
func Prepare(ctx context.Context, problem Problem, options Options) (*Solver, error) {
	spaces := new(store.Store)
	s, err := prepareIn(ctx, spaces, problem, options)
	if err != nil {
		return nil, errors.Join(err, spaces.Close())
	}
	return s, nil
}

// prepareIn is Prepare with a store of local spaces that other solvers may share.
func prepareIn(ctx context.Context, spaces *store.Store, problem Problem, options Options) (*Solver, error) {
	s := &Solver{run: options.newRun(spaces)}
	p, err := problem.internal()
	if err := s.run.Group.Agree(cmp.Or(options.check(), err)); err != nil {
		return nil, err
	}
	return s, s.prepare(ctx, p)
}

// Update changes the coefficient. Subdomains whose patches hold the same values as
// before keep their local spaces, and the settings stay as they were chosen. Cheap
// levels are made anew. After an error the Solver is as it was.
func (s *Solver) Update(ctx context.Context, coefficient Coefficient) error {
	s.busy.Lock()
	defer s.busy.Unlock()
	old := s.run.State.Load()
	if old == nil {
		return ErrClosed
	}
	problem := old.Problem
	problem.Coefficient = coefficient.internal()
	old.MakeWay(s.run.Budget)
	warnings := s.run.Warnings()
	s.run.SetWarnings(nil)
	err := s.prepare(ctx, problem)
	if err != nil {
		s.run.SetWarnings(warnings)
	}
	return err
}

func (s *Solver) prepare(ctx context.Context, problem medium.Problem) error {
	m, err := s.run.Discretise(ctx, problem, false)
	if err != nil {
		return err
	}
	if len(m.System.Topology().Pieces) == 0 {
		s.run.Warn("there is nothing to solve: every cell is void, or cut off from the boundary conditions")
	}
	return s.run.Build(ctx, m)
}

// Close frees the solver, once a solve in progress has ended. Closing again does nothing.
func (s *Solver) Close() error {
	s.busy.Lock()
	defer s.busy.Unlock()
	s.run.Forget()
	return s.run.Store.Close()
}
