// Package iterate takes loads to solutions, by flexible conjugate gradients.
//
// The [Preconditioner] need be neither symmetric nor linear. Each step goes as far
// along its direction as lowers the energy of the error, and those decrements
// estimate what is left.
package iterate

import (
	"context"
	"math"
	"slices"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/ranks"
)

// window is how many earlier directions each new one is made A-orthogonal to.
// More save no iteration: eight take as many as one on SPE10.
const window = 1

// Vectors returns how many blocks of vectors a solve holds.
func Vectors(onePass bool) int {
	if onePass {
		return 3 + 2
	}
	return 3 + 2*(window+1)
}

// Settings says when to stop.
type Settings struct {
	// Tolerance is the relative energy error; zero stands for one pass.
	Tolerance     float64
	MaxIterations int
	// Width is the largest n-width of the local spaces.
	Width float64
	// Step, if not nil, is told of each iteration.
	Step func(iteration int, estimate float64)
}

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
	U, b, r    kernel.Block
	directions []direction
}

// column is what is kept of a load besides its column of b.
type column struct {
	fixed, jumpLoad discretise.Vector
	jumps           func(discretise.Region) (discretise.Vector, float64)
	jumpEnergy      float64
	// total is the sum of the forces.
	total float64
}

// direction is a search direction p, with q = A·p and the energies p·q.
type direction struct {
	p, q   kernel.Block
	energy []float64
}

// New returns a solver, which allocates its vectors when first used.
func New(system discretise.System, layout *ranks.Layout, p Preconditioner) *Solver {
	return &Solver{system: system, layout: layout, preconditioner: p, boundary: NewBoundary(system.Topology().Parts, layout)}
}

// Release drops the vectors.
func (s *Solver) Release() {
	s.U, s.b, s.r, s.directions = kernel.Block{}, kernel.Block{}, kernel.Block{}, nil
}

// Adopt takes over another solver's vectors if they fit, which spares the page faults
// of new ones.
func (s *Solver) Adopt(other *Solver) {
	if len(other.layout.Nodes) == len(s.layout.Nodes) {
		s.U, s.b, s.r, s.directions = other.U, other.b, other.r, other.directions
		other.Release()
	}
}

// Width returns that of the vectors held, or 0.
func (s *Solver) Width() int { return s.U.Width }

// Begin starts a block of at most width loads.
func (s *Solver) Begin(width int) {
	s.columns = s.columns[:0]
	if s.U.Width == width {
		s.layout.Clear(s.b)
		return
	}
	s.directions = nil
	s.U, s.b, s.r = s.newBlock(width), s.newBlock(width), s.newBlock(width)
}

func (s *Solver) newBlock(width int) kernel.Block { return kernel.NewBlock(len(s.layout.Nodes), width) }

// Add puts a load in the next column. It does not keep load.Dense.
func (s *Solver) Add(load discretise.Load) {
	c := column{fixed: load.Fixed, jumps: load.Jumps, total: sum(load.Dense) + sum(load.Forces.Values)}
	if load.Dense != nil {
		s.layout.Chunks(len(s.layout.Nodes), 1, func(low, high int) {
			for row := low; row < high; row++ {
				s.b.Data[row*s.b.Width+len(s.columns)] = load.Dense[s.layout.Nodes[row]]
			}
		})
	}
	s.layout.EachEntry(load.Forces, func(row int, v float64) { s.b.Row(row)[len(s.columns)] += v })
	if load.Jumps != nil {
		c.jumpLoad, c.jumpEnergy = load.Jumps(s.system.Whole())
	}
	s.columns = append(s.columns, c)
}

func sum(values []float64) (total float64) {
	for _, v := range values {
		total += v
	}
	return total
}

// Solve solves for the loads added since Begin. It is collective.
func (s *Solver) Solve(ctx context.Context, settings Settings) ([]Result, error) {
	if err := s.start(ctx); err != nil {
		return nil, err
	}
	energies := s.residual()
	monitors := make([]monitor, len(s.columns))
	for c := range monitors {
		monitors[c] = monitor{settings: &settings, energy: energies[c], leastEnergy: 1e-14 * s.columns[c].jumpEnergy}
	}
	if err := s.iterate(ctx, monitors, settings); err != nil {
		return nil, err
	}
	if settings.Tolerance > 0 {
		energies = s.residual()
	}
	results := make([]Result, len(monitors))
	for c, m := range monitors {
		results[c] = Result{Iterations: m.steps, Converged: m.converged, Estimate: m.estimate, Energy: max(energies[c], 0)}
	}
	s.findReactions(results, settings.Tolerance > 0)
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
	var jumps discretise.Jumps
	if slices.ContainsFunc(s.columns, func(c column) bool { return c.jumps != nil }) {
		jumps = s.jumpsOn
	}
	return starter.Start(ctx, s.U, s.b, jumps, func() kernel.Block {
		s.residual()
		return s.r
	})
}

func (s *Solver) jumpsOn(r discretise.Region) []discretise.Vector {
	loads := make([]discretise.Vector, len(s.columns))
	for c, column := range s.columns {
		if column.jumps != nil {
			loads[c], _ = column.jumps(r)
		}
	}
	return loads
}

// residual sets r = b − A·U, in the fixed rows too, and returns U's energies.
func (s *Solver) residual() []float64 {
	l := s.layout
	energies := l.Reduce(l.Owned, s.U.Width, 1, func(low, high int, sums kernel.Block) {
		l.Apply(s.r, s.U, low, high)
		s.U.Slice(low, high).AddDots(sums.Data, s.r.Slice(low, high))
		s.r.Slice(low, high).SubtractFrom(s.b.Slice(low, high))
	}).Data
	work := make([]float64, len(s.columns))
	for c, column := range s.columns {
		s.layout.EachEntry(column.jumpLoad, func(row int, v float64) {
			if row < l.Owned {
				s.r.Row(row)[c] += v
				work[c] += v * s.U.Row(row)[c]
			}
		})
	}
	l.Sum(work)
	for c, column := range s.columns {
		energies[c] += column.jumpEnergy - 2*work[c]
	}
	l.Refresh(s.r)
	return energies
}

// roundingEnergies returns the energy of an error of half a unit in the last place
// at every node, which is about the least that any solution has.
func (s *Solver) roundingEnergies() []float64 {
	l, noise := s.layout, s.directions[0]
	l.Chunks(len(l.Nodes), s.U.Width, func(low, high int) {
		for row := low; row < high; row++ {
			hash := uint64(l.Nodes[row]) * 0x9e3779b97f4a7c15
			sign := float64(int64((hash^hash>>32)*0xd6e8feb86659fd93)>>63)*2 + 1
			for c, v := range s.U.Row(row) {
				noise.p.Row(row)[c] = sign * 0x1p-54 * v
			}
		}
	})
	return l.Reduce(l.Owned, s.U.Width, 1, func(low, high int, sums kernel.Block) {
		l.Apply(noise.q, noise.p, low, high)
		noise.p.Slice(low, high).AddDots(sums.Data, noise.q.Slice(low, high))
	}).Data
}
