package iterate

import (
	"context"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/solver/internal/discretise"
)

// Preconditioner is the seam between the iteration and whatever speeds it up. Its
// methods are collective, and work on blocks in one layout, whose ghosts are fresh
// before and after.
type Preconditioner interface {
	// Correct sets z to approximate solutions for the residuals r, and to zero in
	// the fixed rows.
	Correct(ctx context.Context, z, r kernel.Block) error
	// Release drops any vectors that Correct has allocated.
	Release()
}

// Starter is a Preconditioner that knows a better start than zero.
type Starter interface {
	// Start adds to u, which holds the Dirichlet data, a first approximation for the
	// loads b and their jumps, which may be nil. residual returns that of u as it stands.
	Start(ctx context.Context, u, b kernel.Block, jumps []discretise.Jumps, residual func() kernel.Block) error
}

// Replaceable is a Preconditioner with a slower one to turn to if the iteration stalls.
type Replaceable interface {
	Fallback() Preconditioner
}
