// Package peer runs the solvers that msgfem is compared with: conjugate
// gradients with hypre's BoomerAMG, and CHOLMOD on the whole system.
//
// hypre is no dependency of the module. It is called by a C program, in driver,
// that [Compile] builds with mpicc and a [Multigrid] talks to.
package peer

import (
	"bufio"
	"context"
	_ "embed" // for the driver's source
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/msgfem/msgfem/bench/internal/machine"
	"github.com/msgfem/msgfem/cholmod"
)

//go:embed driver/boomeramg.c
var driverSource string

const hypreHeaders = "/usr/include/hypre"

// ErrNoHypre says that the tools to build and run the driver are missing.
var ErrNoHypre = errors.New("BoomerAMG needs the Debian packages libhypre-dev, libopenmpi-dev and openmpi-bin")

// Compile builds the driver in dir and returns its path.
func Compile(ctx context.Context, dir string) (string, error) {
	_, noCompiler := exec.LookPath("mpicc")
	_, noLauncher := exec.LookPath("mpirun")
	_, noHeaders := os.Stat(hypreHeaders)
	if err := errors.Join(noCompiler, noLauncher, noHeaders); err != nil {
		return "", fmt.Errorf("%w: %w", ErrNoHypre, err)
	}
	driver := filepath.Join(dir, "boomeramg")
	cmd := exec.CommandContext(ctx, "mpicc", "-O3", "-isystem", hypreHeaders, "-o", driver, "-x", "c", "-", "-lHYPRE", "-lm")
	cmd.Stdin = strings.NewReader(driverSource)
	if output, err := cmd.CombinedOutput(); err != nil {
		return "", fmt.Errorf("mpicc: %w\n%s", err, output)
	}
	return driver, nil
}

// Multigrid is a running driver that holds one matrix.
type Multigrid struct {
	dir      string
	cmd      *exec.Cmd
	commands io.WriteCloser
	answers  *bufio.Scanner
	current  Setting // of the hierarchy in hand, or zero
	goals    int     // made so far, which numbers their files
}

// Start runs the driver on so many ranks and hands it the matrix a. The
// result must be closed.
func Start(ctx context.Context, driver string, ranks int, a *cholmod.Matrix) (*Multigrid, error) {
	dir, err := os.MkdirTemp("", "msgfem-peer-")
	if err != nil {
		return nil, err
	}
	m := &Multigrid{dir: dir, cmd: machine.MPIRun(ctx, ranks, driver)}
	if err := m.launch(a); err != nil {
		return nil, errors.Join(err, os.RemoveAll(dir))
	}
	return m, nil
}

func (m *Multigrid) launch(a *cholmod.Matrix) (err error) {
	if err := writeMatrix(filepath.Join(m.dir, "matrix"), a); err != nil {
		return err
	}
	m.cmd.Dir, m.cmd.Stderr = m.dir, os.Stderr
	if m.commands, err = m.cmd.StdinPipe(); err != nil {
		return err
	}
	answers, err := m.cmd.StdoutPipe()
	if err != nil {
		return err
	}
	m.answers = bufio.NewScanner(answers)
	return m.cmd.Start()
}

// Close ends the driver and removes its files.
func (m *Multigrid) Close() error {
	return errors.Join(m.commands.Close(), m.cmd.Wait(), os.RemoveAll(m.dir))
}

// ask sends one command, of those that the driver's source lists.
func (m *Multigrid) ask(words ...any) (answer [3]float64, err error) {
	if _, err := fmt.Fprintln(m.commands, words...); err != nil {
		return answer, fmt.Errorf("BoomerAMG: %w", err)
	}
	for m.answers.Scan() {
		if numbers, ok := strings.CutPrefix(m.answers.Text(), "= "); ok {
			_, err := fmt.Sscan(numbers, &answer[0], &answer[1], &answer[2])
			return answer, err
		}
	}
	return answer, errors.Join(fmt.Errorf("BoomerAMG ended during %q", words[0]), m.answers.Err())
}

// setUp builds a hierarchy and returns the seconds that it took.
func (m *Multigrid) setUp(s Setting) (float64, error) {
	answer, err := m.ask("setup", s.Threshold, s.AggressiveLevels)
	m.current = s
	return answer[0], err
}

// Goal is a right-hand side with its reference solution. Its errors are in the
// energy norm, relative to the norm given to [Multigrid.Check].
type Goal struct {
	// Error is the true error of the solution that was checked.
	Error float64
	// Doubt estimates the reference's own error from its residual.
	Doubt float64
	// Target is the error that [Multigrid.Fastest] iterates to. Check sets it
	// to the larger of the tolerance and Error.
	Target float64

	norm           float64
	rhs, reference string // files
}

// Check measures the true error of x as a solution for the right-hand side b.
// It iterates from x to a reference a thousand times as accurate as the
// tolerance. norm is the solution's energy norm.
func (m *Multigrid) Check(b, x []float64, norm, tolerance float64) (Goal, error) {
	if m.current == (Setting{}) {
		if _, err := m.setUp(settings[0]); err != nil {
			return Goal{}, err
		}
	}
	m.goals++
	goal := Goal{norm: norm, rhs: fmt.Sprint("b", m.goals), reference: fmt.Sprint("x", m.goals)}
	err := errors.Join(writeArrays(filepath.Join(m.dir, goal.rhs), b), writeArrays(filepath.Join(m.dir, goal.reference), x))
	if err != nil {
		return Goal{}, err
	}
	answer, err := m.ask("refine", goal.rhs, goal.reference, 1e-3*tolerance*norm)
	goal.Error, goal.Doubt = answer[0]/norm, answer[1]/norm
	goal.Target = max(tolerance, goal.Error)
	return goal, err
}
