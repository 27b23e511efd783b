package solver

// Options are the settings of the method. The zero value iterates to 1e-6 with
// sizes chosen from the problem; [Info.Method] tells what was chosen.
type Options struct {
	// Tolerance is the relative energy error, against the fine-scale solution,
	// at which to stop iterating. The default is 1e-6.
	Tolerance float64
	// MaxIterations bounds the iteration. The default is 500.
	MaxIterations int
	// OnePass is the method of the paper: one coarse solve and no iteration. It
	// excludes Tolerance.
	OnePass bool
	// Paper follows the paper to the letter: one pass, [EigenSteklov], weights
	// 1/μ, an unweighted boundary mass and overlap 2. Other fields that are set
	// override its parts.
	Paper bool

	// Subdomains is the number of subdomains along each axis of a grid, or one
	// number for the total.
	Subdomains []int
	// Overlap is the number of layers of cells added to each subdomain to make
	// the overlapping cover (ω).
	Overlap int
	// Oversampling is the number of further layers on which local problems are
	// solved (ℓ, which makes ω*). It is a pointer because zero is valid.
	Oversampling *int

	// Modes is the number of functions a subdomain (n_loc). A subdomain in
	// several floating pieces takes one more for each further piece.
	Modes int
	// Threshold gives each subdomain as many functions as bring its n-width
	// under this value; with Modes, at most that many.
	Threshold float64
	// Eigen is how local spaces are computed.
	Eigen Eigensolver
	// Steklov is the number of Steklov functions (s) for [EigenSteklov]. The
	// default is four times Modes.
	Steklov int

	// Reference also solves the fine system with CHOLMOD, for
	// [Solution.ReferenceError].
	Reference bool

	// Workers is the number of cores to use. The default is all that the
	// process may use. The answer does not depend on it.
	Workers int
	// Memory is a budget in bytes for the whole process. Local factors that do
	// not fit go to a temporary file. The default is all that the process may
	// use. The answer does not depend on it.
	Memory int64
	// BasisDir is a folder in which local spaces are kept and looked for.
	BasisDir string
	// Ranks spreads the subdomains over several processes. Every one of them
	// must make the same calls with the same arguments.
	Ranks Communicator

	// Progress and Warn, if not nil, are called one at a time, from any goroutine.
	Progress func(Progress)
	Warn     func(message string)
}

// Eigensolver is a way to compute local spaces.
type Eigensolver string

// The empty Eigensolver stands for EigenBlock when iterating and for EigenPoU
// in one pass.
const (
	// EigenSteklov solves the partition-of-unity eigenproblem densely over the
	// first Steklov functions, which ARPACK finds.
	EigenSteklov Eigensolver = "steklov"
	// EigenPoU has ARPACK solve it over the whole discrete harmonic space.
	EigenPoU Eigensolver = "pou"
	// EigenBlock approximates it from a block of random vectors. It is the fastest.
	EigenBlock Eigensolver = "block"
)

// Communicator joins the processes of a distributed run, in the manner of MPI.
// Every rank must call Sum and Exchange in the same order.
type Communicator interface {
	// Rank returns this process's number, from zero.
	Rank() int
	// Size returns the number of processes.
	Size() int
	// Sum replaces values with their sums over all ranks.
	Sum(values []float64) error
	// Exchange sends send[r] to rank r and fills receive[r] from it. Both sides
	// know the lengths; empty messages are not sent.
	Exchange(send, receive [][]byte) error
}

// Phase names a stage of the work.
type Phase string

// The phases, in order.
const (
	PhaseLocal     Phase = "local spaces"
	PhaseCoarse    Phase = "coarse problem"
	PhaseSolve     Phase = "solve"
	PhaseReference Phase = "reference"
)

// Progress tells how far a phase has come.
type Progress struct {
	Phase Phase
	// Done counts subdomains out of Total or, in PhaseSolve, iterations, with
	// Total zero.
	Done, Total int
	// Estimate is the largest error estimate of the loads in hand, in PhaseSolve.
	Estimate float64
}
