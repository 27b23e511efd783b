package peer

import "fmt"

// Setting is a multigrid method with its parameters.
type Setting interface {
	fmt.Stringer
	// words is how the driver is told of it.
	words() string
}

// These are the settings that can win a row of the benchmarks. BoomerAMG is the
// more robust, and so goes first: it bounds the time that PFMG gets.
var (
	algebraicSettings = []Setting{
		boomerAMG{0.75, 1}, boomerAMG{0.5, 2}, boomerAMG{0.5, 1},
		boomerAMG{0.75, 0}, boomerAMG{0.5, 0}, boomerAMG{0.25, 0},
	}
	structuredSettings = []Setting{pfmg{weightedJacobi, 1}, pfmg{jacobi, 1}, pfmg{redBlack, 2}}
)

// referenceSetting makes the reference solutions. It has no aggressive level,
// so that it converges steadily.
var referenceSetting Setting = boomerAMG{0.75, 0}

// boomerAMG has HMIS coarsening, extended+i interpolation of at most 4 entries
// a row, and hypre's default smoother.
type boomerAMG struct {
	threshold        float64
	aggressiveLevels int
}

func (s boomerAMG) words() string {
	return fmt.Sprintf("boomeramg %g %d", s.threshold, s.aggressiveLevels)
}

func (s boomerAMG) String() string {
	name := fmt.Sprintf("BoomerAMG, threshold %g", s.threshold)
	if s.aggressiveLevels > 0 {
		name += ", " + counted(s.aggressiveLevels, "aggressive level")
	}
	return name
}

// pfmg skips relaxation on some levels, and finds the order in which to coarsen
// the axes from the matrix, as hypre does by default. Without skipping it
// converges on more media, but only on those where BoomerAMG is quicker.
type pfmg struct {
	relaxation relaxation
	sweeps     int // before the coarse correction, and again after it
}

// relaxation is a smoother of PFMG, by hypre's number.
type relaxation int

const (
	jacobi relaxation = iota
	weightedJacobi
	// redBlack needs 5 or 7 points, and keeps them on every level. The other two
	// have Galerkin's coarse matrices.
	redBlack
)

func (s pfmg) words() string { return fmt.Sprintf("pfmg %d %d", s.relaxation, s.sweeps) }

func (s pfmg) String() string {
	names := [...]string{jacobi: "Jacobi", weightedJacobi: "weighted Jacobi", redBlack: "red-black Gauss–Seidel"}
	return fmt.Sprintf("PFMG, %s of %s", counted(s.sweeps, "sweep"), names[s.relaxation])
}

func counted(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}
