package forecast

import (
	"fmt"

	"github.com/msgfem/msgfem/solver/internal/medium"
	"github.com/msgfem/msgfem/solver/internal/memory"
	"github.com/msgfem/msgfem/solver/internal/network"
	"github.com/msgfem/msgfem/solver/mesh"
)

// Bytes for each unknown, before anything is known of the medium. They are generous, and
// only go into the advice of a refusal.
const (
	// spacesBytes is for MS-GFEM with every factor on disk; its workers need workBytes each.
	spacesBytes, workBytes = 650, 64 << 20
	// levelsBytes is for cheap levels on a segmented image, and linkBytes for each link
	// of an unknown in any other medium.
	levelsBytes, linkBytes = 100, 13
	// laterBytes is for loads, fields and a medium that coarsens slowly.
	laterBytes = 40
)

// Admit refuses a problem that has no room even to be discretised.
func Admit(b memory.Budget, p medium.Problem, levels bool, ranks, workers int) error {
	if !p.HasDomain() {
		return nil
	}
	// The coefficient is copied, and each cell has a role.
	c, cells := p.Coefficient, int64(p.Domain.NumCells())
	more := c.Bytes() + cells
	if !levels {
		// The kernels need a row and plain values for each, or three links for volumes.
		if more += cells * int64(4+8*max(c.Components, 1)); p.Volumes {
			more += 24 * cells
		}
	}
	if _, ok := p.Domain.(*mesh.CornerPoint); ok {
		// Every rank holds the links along the lattice. Patches take them as a list, and so does the operator.
		const lattice, listed = 3*8 + 3*4, 2*6*12 + 3*16
		if more += lattice * cells; !levels {
			more += listed * cells
		}
	}
	if b.Free(2*more) >= 2*more || b.Free(more) >= more {
		return nil
	}
	unknowns := c.Conducting() / int64(ranks)
	ahead := spacesBytes*unknowns + workBytes*int64(workers)
	if levels {
		ahead = unknowns * (levelsBytes + laterBytes + linkBytes*distinctLinks(p))
	}
	return b.Before(ahead).Refusal(more, "a first estimate, from the number of cells")
}

// distinctLinks returns about how many links of an unknown need storage of their own.
func distinctLinks(p medium.Problem) int64 {
	const samples, few = 4096, 16
	values, seen := p.Coefficient.Values, map[float64]bool{}
	for i := 0; i < len(values); i += len(values)/samples | 1 {
		seen[values[i]] = true
	}
	links := int64(2 * p.Domain.Dim())
	if !p.Volumes {
		links = [...]int64{2: 8, 3: 26}[p.Domain.Dim()]
	}
	if _, onGrid := p.Domain.(*mesh.Grid); onGrid && len(seen) <= few {
		return links / 4
	}
	return links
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
	return b.Before(rows*laterBytes).MakeRoom(links+rows*(vectorBytes+lowerBytes), fmt.Sprintf("%s for the fine matrix, %s for lower levels, %s for vectors",
		memory.Size(links), memory.Size(rows*lowerBytes), memory.Size(rows*vectorBytes)))
}

// WithoutLevels returns about the most memory that MS-GFEM takes on so many fine unknowns,
// with no factor on disk and with blocks of loads.
func WithoutLevels(dim, unknowns int) int64 {
	const vectorBytes = 16 * 8 * 7
	return int64(unknowns) * int64(vectorBytes+[...]int{2: 400, 3: 1800}[dim])
}
