package media

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/msgfem/msgfem/solver/mesh"
)

// maxSigma keeps the values, and their squares, within floating point.
const maxSigma = 30

// LogNormal is exp(Sigma·N(0,1)), drawn independently on equal blocks that tile
// the bounding box of a domain. Refining the domain leaves the medium the same.
type LogNormal struct {
	// Blocks is the number of blocks along each axis.
	Blocks []int
	Sigma  float64
	Seed   uint64
}

// Values returns the coefficient at the centre of each cell.
func (l LogNormal) Values(domain mesh.Domain) ([]float64, error) {
	if len(l.Blocks) != domain.Dim() {
		return nil, fmt.Errorf("log-normal field: blocks is %v; want one number for each of %d axes", l.Blocks, domain.Dim())
	}
	blocks, err := newBox(l.Blocks)
	if err != nil {
		return nil, fmt.Errorf("log-normal field: blocks: %w", err)
	}
	if !(l.Sigma >= 0 && l.Sigma <= maxSigma) {
		return nil, fmt.Errorf("log-normal field: sigma is %g; want a number from 0 to %d", l.Sigma, maxSigma)
	}

	// Each block has a stream of its own, so that blocks need no storage.
	var stream rand.PCG
	random := rand.New(&stream)
	low, high := domain.Bounds()
	values := make([]float64, domain.NumCells())
	for cell := range values {
		var at [3]int
		centre := domain.Centre(cell)
		for axis := range domain.Dim() {
			share := (centre[axis] - low[axis]) / (high[axis] - low[axis])
			at[axis] = min(int(share*float64(blocks[axis])), blocks[axis]-1)
		}
		stream.Seed(l.Seed, uint64(blocks.wrappedIndex(at[0], at[1], at[2])))
		// Nearby seeds give related first draws; seeding again from them does not.
		stream.Seed(stream.Uint64(), stream.Uint64())
		values[cell] = math.Exp(l.Sigma * random.NormFloat64())
	}
	return values, nil
}
