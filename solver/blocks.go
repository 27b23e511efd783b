package solver

import (
	"time"

	"github.com/msgfem/msgfem/solver/mesh"
)

// Blocks is a sample cut into blocks, each upscaled as a sample of its own, along every axis
// and with the same sides and refinement. Of [Options], blocks take only the tolerance, the
// limit on iterations, the number of cheap levels and the resources.
//
// Lists have an entry for each block, with x running fastest.
type Blocks struct {
	// Edges has, for each axis, the first cell of each block and then the end of the last,
	// counted as before any cropping. Of n cells in m blocks, block i starts at ⌊i·n/m⌋.
	Edges [][]int
	// Domain has a cell for each block, and is of the sample's kind. On a corner-point grid, a
	// fault between blocks keeps its throw, and one inside a block acts through its values.
	Domain mesh.Domain
	// Inside is the fraction of a block that is not outside the sample. Porosity is the fraction
	// of that which is not void.
	Inside, Porosity []float64
	// Models has one for each of [Upscaled.Schemes].
	Models []CoarseModel
	// Time is that of the blocks and of the coarse models.
	Time time.Duration
}

// CoarseModel is the blocks by one scheme, as a medium on [Blocks.Domain].
type CoarseModel struct {
	Scheme Scheme
	// Coefficient is diagonal with sealed sides, and otherwise a symmetric tensor. It is zero
	// along an axis where nothing gets through. It is spread over all of a block: over
	// [Blocks.Inside], it is the block's effective value.
	Coefficient Coefficient
	// Multipliers and Added stand for the contacts and the [mesh.Modifiers] that lie between
	// blocks. Multipliers is nil, or has for each of three axes a factor for the links through
	// the high face of each block.
	Multipliers [][]float64
	Added       []mesh.Link
	// Effective has, for each of [Effective.Axes], the value of this model, to compare with
	// that of the sample. It is solved by the same scheme, with the diagonal of the Coefficient.
	Effective []float64
}
