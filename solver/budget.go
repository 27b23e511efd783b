package solver

import (
	"context"
	"fmt"

	"github.com/dustin/go-humanize"

	"github.com/msgfem/msgfem/native"
	"github.com/msgfem/msgfem/solver/internal/coarse"
	"github.com/msgfem/msgfem/solver/internal/iterate"
	"github.com/msgfem/msgfem/solver/internal/local"
)

// budget keeps the process within a limit. It goes by the memory that is resident,
// not by a ledger, so that what the caller holds counts too.
type budget struct {
	limit   int64
	library *local.Library
}

// usable leaves a margin for the collector, stacks, and errors of forecast.
func (b budget) usable() int64 { return b.limit - b.limit/16 - budgetMargin }

const budgetMargin = 24 << 20

// free returns the memory left. It collects garbage only if that is less than wanted.
func (b budget) free(wanted int64) int64 {
	if b.limit == 0 { // the system does not tell
		return wanted
	}
	if b.usable()-native.ResidentMemory() < wanted {
		native.ReleaseMemory()
	}
	return b.usable() - native.ResidentMemory()
}

func size(bytes int64) string { return humanize.IBytes(uint64(max(bytes, 0))) }

// refusal tells what limit would leave room for more bytes than are resident now.
func (b budget) refusal(more int64, what string) error {
	needed := (native.ResidentMemory() + more + budgetMargin) / 15 * 16
	return fmt.Errorf("%w: this run needs at least %s (%s), and the budget is %s", ErrMemory, size(needed), what, size(b.limit))
}

// makeRoom spills factors, if it must, until there is room for more bytes.
func (b budget) makeRoom(more int64, what string) error {
	for {
		missing := more - b.free(more)
		if missing <= 0 {
			return nil
		}
		if _, room := local.SpillRoom(); room < missing {
			return b.refusal(more, what)
		}
		// Some more than is missing, or this would come round again at once.
		if freed, err := b.library.Evict(missing + b.limit/64); err != nil {
			return err
		} else if freed == 0 && b.free(more) < more { // another worker may have made the room
			return b.refusal(more, what)
		}
	}
}

// admit refuses a problem whose vectors alone cannot fit, before anything is made.
func (b budget) admit(p Problem, ranks int) error {
	if p.Domain == nil || len(p.Coefficient.Values) == 0 {
		return nil
	}
	conducting := int64(0)
	for i := 0; i < len(p.Coefficient.Values); i += max(p.Coefficient.Components, 1) {
		if p.Coefficient.Values[i] != 0 {
			conducting++
		}
	}
	// Each cell has a role, a row and a cluster, and its coefficient is copied.
	const bytesPerCell, bytesPerUnknown = 12, 280
	cells := int64(len(p.Coefficient.Values) / max(p.Coefficient.Components, 1))
	more := 8*int64(len(p.Coefficient.Values)) + bytesPerCell*cells
	if p.Scheme == FiniteVolumes {
		more += 24 * cells
	}
	if b.free(2*more) < 2*more && b.free(more) < more {
		return b.refusal(more+bytesPerUnknown*conducting/int64(ranks), "a first estimate, from the number of cells")
	}
	return nil
}

// vectorBytes returns the memory of a solve, for each load of a block.
func (p *prepared) vectorBytes() int64 {
	return 8 * int64(len(p.layout.Nodes)) * int64(iterate.Vectors(p.method.OnePass))
}

// workingFields are those that assembling a load and laying out a solution take.
const workingFields = 2

// fieldBytes returns the memory of fields with a value at every node.
func (p *prepared) fieldBytes(fields int) int64 { return 8 * int64(fields) * int64(len(p.layout.Row)) }

// plan forecasts the run from a few local spaces, and gives the library what is
// left for factors. It refuses a run that does not fit with all of them spilled.
func (b budget) plan(ctx context.Context, p *prepared, builder *local.Builder, order *coarse.Plan) error {
	patch, err := builder.Footprint(b.usable())
	if err != nil {
		return err
	}
	if err := b.makeRoom(patch.Workspace, "to work on the largest subdomains; more of them, or fewer workers, would need less"); err != nil {
		return err
	}
	left := b.free(patch.Workspace) - patch.Workspace
	b.library.Allow(left)
	// Sampling holds the workers up, and is not worth it for a run far from the limit.
	const ample, manyModes = 6, 32
	_, coarseGuess := order.Forecast(float64(max(p.method.Modes, manyModes)), p.settings.Precision)
	if ample*(patch.Factors+p.vectorBytes())+coarseGuess < left {
		return nil
	}
	forecast, err := builder.Sample(ctx)
	if err != nil {
		return err
	}
	var coarseKept, coarsePeak int64
	if p.layout.Rank == 0 {
		coarseKept, coarsePeak = order.Forecast(forecast.Modes, p.settings.Precision)
	}
	vectors := p.vectorBytes() + p.fieldBytes(workingFields+1)
	// The workers' storage is resident by now, and goes before the rest comes.
	more := forecast.Resident + max(0, max(coarsePeak, coarseKept+vectors)-patch.Workspace/2)
	what := fmt.Sprintf("%s for local bases, %s for the coarse problem, %s for vectors, with every local factor on disk",
		size(forecast.Resident), size(coarsePeak), size(vectors))
	if err := b.makeRoom(more, what); err != nil {
		return err
	}
	allowance := b.free(more+forecast.Factors) - more
	if dir, room := local.SpillRoom(); forecast.Factors-allowance > room {
		return b.refusal(more+forecast.Factors-room, fmt.Sprintf("or else %s on a disk at %s, which TMPDIR chooses", size(forecast.Factors-allowance), dir))
	}
	b.library.Allow(allowance)
	return nil
}
