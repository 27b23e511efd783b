// Package iterate takes loads to solutions, by flexible conjugate gradients.
//
// The [Preconditioner] need be neither symmetric nor linear. Each step goes as far
// along its direction as lowers the energy of the error, and those decrements
// estimate what is left.
package iterate

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/ranks"
)

// Vectors returns how many blocks of vectors a solve holds, besides one for dense loads.
func Vectors(onePass bool) int {
	if onePass {
		return 4
	}
	return 5
}

// Settings says when to stop.
type Settings struct {
	// Tolerance is the relative energy error; zero stands for one pass.
	Tolerance     float64
	MaxIterations int
	// Width is the largest n-width of the local spaces.
	Width float64
	// Wary says that the preconditioner may miss some functions, which show only late.
	Wary bool
	// MakeRoom is asked before vectors are allocated beyond the usual ones. It is collective.
	MakeRoom func(bytes int64) error
	// Step, if not nil, is told of each iteration.
	Step func(iteration int, estimate float64)
	// Abandon, if not nil, is told how many more steps a slow solve is likely to take.
	// If it returns true, the solve ends with ErrAbandoned.
	Abandon func(steps float64) bool
}

// ErrAbandoned ends a solve at the wish of Settings.Abandon.
var ErrAbandoned = errors.New("the iteration was abandoned")

// Result is what is known of one solution besides its values.
type Result struct {
	Iterations int
	Converged  bool
	Estimate   float64
	Energy     float64
	// Reactions is the flux through each Dirichlet part, and zero for the others.
	Reactions []float64
}

// Solver solves for a block of loads at a time.
type Solver struct {
	system         discretise.System
	layout         *ranks.Layout
	preconditioner Preconditioner
	boundary       *Boundary

	columns []column
	// U holds the solutions after Solve.
	U kernel.Block
	// b holds the loads. It is empty while they are all sparse, unless a Starter needs it.
	b kernel.Block
	// r is the residual, z its correction, p the direction of a step and q is A·p.
	r, z, p, q kernel.Block
}

// column is what is kept of a load besides its column of b.
type column struct {
	// forces is empty if they are in b.
	fixed, forces discretise.Vector
	jumps         discretise.Jumps
	// total is the sum of the forces, and gross that of their sizes. span is the size of
	// the Dirichlet data and the jumps.
	total, gross, span float64
	// between says that there are only Dirichlet data, of two values, on one piece.
	between, skipsFlux bool
}

func (s *Solver) newColumn(load discretise.Load) column {
	c := column{fixed: load.Fixed, forces: load.Forces, jumps: load.Jumps, skipsFlux: load.SkipFlux}
	for _, forces := range [...][]float64{load.Dense, load.Forces.Values} {
		c.total, c.gross = c.total+sum(forces), c.gross+floats.Norm(forces, 1)
	}
	c.span = floats.Norm(load.Fixed.Values, math.Inf(1))
	if c.jumps != nil {
		jump := c.jumps.Jump()
		c.span = max(c.span, floats.Norm(jump[:], math.Inf(1)))
	}
	c.between = c.gross == 0 && c.jumps == nil && len(s.system.Topology().Pieces) == 1 &&
		!slices.ContainsFunc(load.Fixed.Values, func(v float64) bool { return math.Abs(v) < c.span*(1-1e-12) })
	return c
}

// New returns a solver, which allocates its vectors when first used.
func New(system discretise.System, layout *ranks.Layout, p Preconditioner) *Solver {
	return &Solver{system: system, layout: layout, preconditioner: p, boundary: NewBoundary(system.Topology().Parts, layout)}
}

// Release drops the vectors, the preconditioner's too.
func (s *Solver) Release() {
	for _, v := range s.vectors() {
		*v = kernel.Block{}
	}
	s.preconditioner.Release()
}

func (s *Solver) vectors() []*kernel.Block {
	return []*kernel.Block{&s.U, &s.b, &s.r, &s.z, &s.p, &s.q}
}

// Adopt takes over another solver's vectors if they fit, which spares the page faults
// of new ones.
func (s *Solver) Adopt(other *Solver) {
	if s.layout.SameRows(other.layout) {
		for i, v := range other.vectors() {
			*s.vectors()[i] = *v
		}
		other.Release()
	}
}

// Width returns that of the vectors held, or 0.
func (s *Solver) Width() int { return s.U.Width }

// Begin starts a block of at most width loads.
func (s *Solver) Begin(width int) {
	s.columns = s.columns[:0]
	if s.U.Width != width {
		s.Release()
		s.U, s.r, s.q = s.newBlock(width), s.newBlock(width), s.newBlock(width)
	}
	if s.b.Data != nil {
		s.layout.Clear(s.b)
	} else if _, ok := s.preconditioner.(Starter); ok {
		s.b = s.newBlock(width)
	}
}

func (s *Solver) newBlock(width int) kernel.Block { return kernel.NewBlock(s.layout.Rows, width) }

// Add puts a load in the next column. It does not keep load.Dense.
func (s *Solver) Add(load discretise.Load) {
	c := len(s.columns)
	s.columns = append(s.columns, s.newColumn(load))
	if load.Dense != nil {
		if s.b.Data == nil {
			s.b = s.newBlock(s.U.Width)
		}
		s.layout.EachNode(s.layout.Rows, func(row int, node int32) { s.b.Data[row*s.b.Width+c] = load.Dense[node] })
	}
	if s.b.Data != nil {
		s.layout.EachEntry(load.Forces, func(row int, v float64) { s.b.Row(row)[c] += v })
		s.columns[c].forces = discretise.Vector{}
	}
}

func sum(values []float64) (total float64) {
	for _, v := range values {
		total += v
	}
	return total
}

// Solve solves for the loads added since Begin. It is collective.
func (s *Solver) Solve(ctx context.Context, settings Settings) ([]Result, error) {
	monitors, energies, err := s.approach(ctx, settings)
	if err != nil {
		return nil, err
	}
	if settings.Tolerance > 0 {
		energies = s.residual()
	}
	results := make([]Result, len(monitors))
	for c, m := range monitors {
		results[c] = Result{Iterations: m.steps, Converged: m.converged, Estimate: m.estimate, Energy: max(energies[c], 0)}
	}
	if err := s.findReactions(ctx, results, settings); err != nil {
		return nil, err
	}
	if settings.Tolerance > 0 {
		// The iteration's own residual goes on falling past what double precision holds.
		for c, energy := range s.roundingEnergies()[:len(results)] {
			if floor := monitors[c].relative(math.Sqrt(energy)); floor > results[c].Estimate {
				results[c].Estimate, results[c].Converged = floor, results[c].Converged && floor <= settings.Tolerance
			}
		}
	}
	return results, s.layout.Err()
}

// approach sets U to the solutions. The energies are those before the iteration.
func (s *Solver) approach(ctx context.Context, settings Settings) (monitors []monitor, energies []float64, err error) {
	if err := s.start(ctx); err != nil {
		return nil, nil, err
	}
	monitors, energies = make([]monitor, len(s.columns)), s.residual()
	for c := range monitors {
		monitors[c] = monitor{settings: &settings, energy: energies[c], leastEnergy: s.leastEnergy(s.columns[c].jumps, settings.Tolerance)}
	}
	return monitors, energies, s.iterate(ctx, monitors, settings)
}

// start sets U to the Dirichlet data, and to the preconditioner's first
// approximation if it has one.
func (s *Solver) start(ctx context.Context) error {
	s.layout.Clear(s.U)
	for c, column := range s.columns {
		s.layout.EachEntry(column.fixed, func(row int, v float64) { s.U.Row(row)[c] = v })
	}
	starter, ok := s.preconditioner.(Starter)
	if !ok {
		return nil
	}
	var jumps []discretise.Jumps
	for _, c := range s.columns {
		jumps = append(jumps, c.jumps)
	}
	return starter.Start(ctx, s.U, s.b, jumps, func() kernel.Block {
		s.residual()
		return s.r
	})
}
