package main

import (
	"bytes"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"strconv"

	"github.com/msgfem/msgfem/bench/internal/peer"
	"github.com/msgfem/msgfem/solver"
)

// directOutcome is what the child process tells of CHOLMOD's solve.
type directOutcome struct {
	peer.Direct
	EnergyNorm float64
}

// direct holds the first solve against CHOLMOD on the whole system.
func (c *comparison) direct(p problem, ours runs) error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	child := exec.CommandContext(c.ctx, self, "direct", p.name, strconv.Itoa(c.size))
	child.Stderr = os.Stderr
	output, err := child.Output()
	if err != nil {
		return fmt.Errorf("CHOLMOD: %w", err)
	}
	var theirs directOutcome
	if err := gob.NewDecoder(bytes.NewReader(output)).Decode(&theirs); err != nil {
		return fmt.Errorf("CHOLMOD: %w", err)
	}
	first := ours.first
	// Two solutions are at least as far apart as their norms are.
	if gap := theirs.EnergyNorm/first.solution.EnergyNorm - 1; !(max(gap, -gap) <= first.trueError+tolerance) {
		return fmt.Errorf("CHOLMOD's energy norm is %.10g, but msgfem's is %.10g", theirs.EnergyNorm, first.solution.EnergyNorm)
	}

	row := result{
		work: "First solve", problem: first.Name, against: "CHOLMOD", trueError: first.trueError,
		ours: first.seconds(), theirs: theirs.Setup + theirs.Solve, format: duration, target: p.works[workDirect],
	}
	c.add(row)
	row.work, row.ours, row.theirs = "Peak memory", float64(first.peak), float64(theirs.Peak)
	row.format = func(size float64) string { return gibibytes(int64(size)) }
	if row.target != (target{}) {
		row.target = directMemory
	}
	c.add(row)
	c.peers.add(first.Name, "first solve", "CHOLMOD, "+theirs.Ordering, duration(theirs.Setup), duration(theirs.Solve), "", "")
	return nil
}

// runDirect takes a problem's name and size, and writes a directOutcome.
func runDirect(_ context.Context, _ string, args []string) error {
	signal.Reset() // a factorization cannot be cancelled, only killed
	if len(args) != 2 {
		return errors.New("usage: measure direct PROBLEM SIZE")
	}
	p, known := findProblem(args[0])
	size, err := strconv.Atoi(args[1])
	if !known || err != nil {
		return fmt.Errorf("no problem %q of size %q", args[0], args[1])
	}
	w, err := p.build(size)
	if err != nil {
		return err
	}
	system, err := solver.NewFineSystem(w.Problem)
	if err != nil {
		return err
	}
	b, err := system.RightHandSide(w.Load)
	if err != nil {
		return err
	}
	var outcome directOutcome
	if outcome.Direct, err = peer.SolveDirect(system.Matrix(), system.Ordering(), b); err != nil {
		return err
	}
	if outcome.EnergyNorm, err = system.EnergyNorm(w.Load, outcome.X); err != nil {
		return err
	}
	outcome.X = nil
	return gob.NewEncoder(os.Stdout).Encode(outcome)
}
