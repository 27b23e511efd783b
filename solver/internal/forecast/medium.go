package forecast

import (
	"fmt"

	"github.com/msgfem/msgfem/solver/internal/medium"
	"github.com/msgfem/msgfem/solver/internal/memory"
	"github.com/msgfem/msgfem/solver/internal/network"
)

// Bytes for each unknown with every factor on disk, and for each row of cheap levels on a
// segmented image, their vectors included. Both are about the least that any medium takes.
const leastWithoutLevels, leastWithLevels = 280, 85

// Admit refuses a problem that has no room even to be discretised.
func Admit(b memory.Budget, p medium.Problem, levels bool, ranks int) error {
	if !p.HasDomain() {
		return nil
	}
	// The coefficient is copied, and each cell has a role.
	c, cells := p.Coefficient, int64(p.Domain.NumCells())
	more, each := c.Bytes()+cells, int64(leastWithLevels)
	if !levels {
		// The kernels need a row and plain values for each, or three links for volumes.
		more, each = more+cells*int64(4+8*max(c.Components, 1)), leastWithoutLevels
		if p.Volumes {
			more += 24 * cells
		}
	}
	if b.Free(2*more) < 2*more && b.Free(more) < more {
		return b.Refusal(more+each*c.Conducting()/int64(ranks), "a first estimate, from the number of cells")
	}
	return nil
}

// Levels refuses a fine network that leaves no room for its cheap levels and a solve.
func Levels(b memory.Budget, f network.Forecast) error {
	const (
		// A row has the iteration's five vectors in double precision, and the cycle's four
		// and its aggregate in single.
		vectorBytes = 5*8 + 5*4
		// Lower levels have about a fifth as many rows, each with some 8 links and 8 vectors.
		lowerBytes = 20
	)
	links, rows := f.WeightBytes*3/2+f.IndexBytes, int64(f.Rows)
	return b.MakeRoom(links+rows*(vectorBytes+lowerBytes), fmt.Sprintf("%s for the fine matrix, %s for lower levels, %s for vectors",
		memory.Size(links), memory.Size(rows*lowerBytes), memory.Size(rows*vectorBytes)))
}

// WithoutLevels returns about the most memory that MS-GFEM takes on so many fine unknowns,
// with no factor on disk and with blocks of loads.
func WithoutLevels(dim, unknowns int) int64 {
	const vectorBytes = 16 * 8 * 7
	return int64(unknowns) * int64(vectorBytes+[...]int{2: 400, 3: 1800}[dim])
}
