package main

import (
	"errors"
	"fmt"

	"github.com/msgfem/msgfem/bench/internal/peer"
	"github.com/msgfem/msgfem/native"
	"github.com/msgfem/msgfem/solver"
)

// tolerance is msgfem's default, and the error at which solvers are compared.
const tolerance = 1e-6

// referee is multigrid on a problem's assembled matrix. It supplies the
// reference solutions as well as the times to beat.
type referee struct {
	*peer.Multigrid
	system *solver.FineSystem
}

// withReferee assembles a problem and lends its referee to use.
func (c *comparison) withReferee(problem solver.Problem, use func(referee) error) error {
	system, err := solver.NewFineSystem(problem)
	if err != nil {
		return err
	}
	lattice, err := peer.LatticeOf(problem, system)
	if err != nil {
		return err
	}
	multigrid, err := peer.Start(c.ctx, c.driver, native.Cores(), system.Matrix(), lattice)
	if err != nil {
		return err
	}
	native.ReleaseMemory() // so that the collector does not run beside the peer
	return errors.Join(use(referee{multigrid, system}), multigrid.Close())
}

// judge measures the true errors of answers that aim at the given accuracy.
// It returns them as goals for multigrid, with the largest error.
func (r referee) judge(accuracy float64, answers ...answer) (goals []peer.Goal, worst float64, err error) {
	for _, a := range answers {
		goal, err := r.judgeOne(a, accuracy)
		if err != nil {
			return nil, 0, err
		}
		goals, worst = append(goals, goal), max(worst, goal.Error)
	}
	return goals, worst, nil
}

func (r referee) judgeOne(a answer, accuracy float64) (peer.Goal, error) {
	b, err := r.system.RightHandSide(a.load)
	if err != nil {
		return peer.Goal{}, err
	}
	x, err := r.system.Unknowns(a.load, a.u)
	if err != nil {
		return peer.Goal{}, err
	}
	norm, err := r.system.EnergyNorm(a.load, x)
	if err != nil {
		return peer.Goal{}, err
	}
	if norm == 0 {
		return peer.Goal{}, errors.New("nothing flows, so there is no error to measure")
	}
	goal, err := r.Check(b, x, norm, accuracy)
	if err == nil && !(goal.Doubt < goal.Target/2) {
		err = fmt.Errorf("the reference solution is only good to about %.0e, too little to measure %.0e", goal.Doubt, goal.Target)
	}
	return goal, err
}

// verify measures the true error of a first solve that has no peer to race.
func (c *comparison) verify(f *firstSolve) error {
	return c.withReferee(f.Problem, func(r referee) (err error) {
		_, f.trueError, err = r.judge(tolerance, f.answer())
		return err
	})
}
