// Package peer runs the solvers that msgfem is compared with: conjugate
// gradients with hypre's BoomerAMG or PFMG, and CHOLMOD on the whole system.
//
// hypre is no dependency of the module. It is called by a C program, in driver,
// that [Compile] builds with mpicc and a [Multigrid] talks to.
package peer

import (
	"bufio"
	"context"
	"embed"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/msgfem/msgfem/bench/internal/machine"
	"github.com/msgfem/msgfem/cholmod"
)

//go:embed driver
var driverSource embed.FS

const hypreHeaders = "/usr/include/hypre"

// ErrNoHypre says that the tools to build and run the driver are missing.
var ErrNoHypre = errors.New("the multigrid peers need the Debian packages libhypre-dev, libopenmpi-dev and openmpi-bin")

// Compile builds the driver in dir and returns its path.
func Compile(ctx context.Context, dir string) (string, error) {
	_, noCompiler := exec.LookPath("mpicc")
	_, noLauncher := exec.LookPath("mpirun")
	_, noHeaders := os.Stat(hypreHeaders)
	if err := errors.Join(noCompiler, noLauncher, noHeaders); err != nil {
		return "", fmt.Errorf("%w: %w", ErrNoHypre, err)
	}
	if err := os.CopyFS(dir, driverSource); err != nil {
		return "", err
	}
	cmd := exec.CommandContext(ctx, "mpicc", "-O3", "-isystem", hypreHeaders, "-o", "driver", "main.c", "boomeramg.c", "pfmg.c", "-lHYPRE", "-lm")
	cmd.Dir = filepath.Join(dir, "driver")
	if output, err := cmd.CombinedOutput(); err != nil {
		return "", fmt.Errorf("mpicc: %w\n%s", err, output)
	}
	return filepath.Join(cmd.Dir, "driver"), nil
}

// Multigrid is a running driver that holds one matrix.
type Multigrid struct {
	dir      string
	cmd      *exec.Cmd
	commands io.WriteCloser
	answers  *bufio.Scanner
	settings []Setting // that suit the matrix
	current  Setting   // of the hierarchy in hand, or nil
	goals    int       // made so far, which numbers their files
}

// Start runs the driver on so many ranks and hands it the matrix a. PFMG
// takes part unless the lattice is nil. The result must be closed.
func Start(ctx context.Context, driver string, ranks int, a *cholmod.Matrix, lattice *Lattice) (*Multigrid, error) {
	dir, err := os.MkdirTemp("", "msgfem-peer-")
	if err != nil {
		return nil, err
	}
	m := &Multigrid{dir: dir, cmd: machine.MPIRun(ctx, ranks, driver), settings: algebraicSettings}
	if lattice != nil {
		m.settings = slices.Concat(algebraicSettings, structuredSettings)
	}
	if err := m.launch(a, lattice); err != nil {
		return nil, errors.Join(err, os.RemoveAll(dir))
	}
	return m, nil
}

func (m *Multigrid) launch(a *cholmod.Matrix, lattice *Lattice) (err error) {
	if err := writeMatrix(filepath.Join(m.dir, "matrix"), a); err != nil {
		return err
	}
	if lattice != nil {
		if err := writeLattice(filepath.Join(m.dir, "lattice"), lattice); err != nil {
			return err
		}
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
		return answer, fmt.Errorf("hypre's driver: %w", err)
	}
	for m.answers.Scan() {
		if numbers, ok := strings.CutPrefix(m.answers.Text(), "= "); ok {
			_, err := fmt.Sscan(numbers, &answer[0], &answer[1], &answer[2])
			return answer, err
		}
	}
	return answer, errors.Join(fmt.Errorf("hypre's driver ended during %q", words[0]), m.answers.Err())
}

// setUp builds a hierarchy and returns the seconds that it took, which are
// infinite if hypre could not build it.
func (m *Multigrid) setUp(s Setting) (float64, error) {
	answer, err := m.ask("setup", s.words())
	m.current = s
	return answer[0], err
}

// Goal is a right-hand side with its reference solution. Its errors are in the
// energy norm, relative to the norm given to [Multigrid.Check].
type Goal struct {
	// Error is the true error of the solution that was checked.
	Error float64
	// Doubt estimates the reference's own error, with the part that comes from
	// round-off in the matrix.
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
	if m.current != referenceSetting {
		seconds, err := m.setUp(referenceSetting)
		if err != nil {
			return Goal{}, err
		}
		if math.IsInf(seconds, 1) {
			m.current = nil
			return Goal{}, fmt.Errorf("%v: the set-up failed", referenceSetting)
		}
	}
	m.goals++
	goal := Goal{norm: norm, rhs: fmt.Sprint("b", m.goals), reference: fmt.Sprint("x", m.goals)}
	err := errors.Join(writeArrays(filepath.Join(m.dir, goal.rhs), b), writeArrays(filepath.Join(m.dir, goal.reference), x))
	if err != nil {
		return Goal{}, err
	}
	answer, err := m.ask("refine", goal.rhs, goal.reference, 1e-3*tolerance*norm)
	goal.Error, goal.Doubt = answer[0]/norm, max(answer[1], answer[2])/norm
	goal.Target = max(tolerance, goal.Error)
	return goal, err
}
