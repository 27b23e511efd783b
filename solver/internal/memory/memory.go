// Package memory keeps the process within a budget.
package memory

import (
	"fmt"

	"github.com/dustin/go-humanize"

	"github.com/msgfem/msgfem/native"
	"github.com/msgfem/msgfem/solver/internal/fault"
)

// Budget is a limit on the process. It goes by the memory that is resident, not by
// a ledger, so that what the caller holds counts too.
type Budget struct {
	// Limit is in bytes, and zero if there is none.
	Limit int64
	// Spill may be nil.
	Spill Spiller
	ahead int64
}

// Spiller can move some of its memory to disk.
type Spiller interface {
	SpillRoom() (dir string, bytes int64)
	Evict(bytes int64) (freed int64, err error)
}

// Usable returns the limit, less a margin for the collector, stacks, and errors of forecast.
func (b Budget) Usable() int64 { return b.Limit - b.Limit/16 - margin }

const margin = 24 << 20

// Free returns the memory left. It collects garbage only if that is less than wanted.
func (b Budget) Free(wanted int64) int64 {
	if b.Limit == 0 { // the system does not tell
		return wanted
	}
	if b.Usable()-native.ResidentMemory() < wanted {
		native.ReleaseMemory()
	}
	return b.Usable() - native.ResidentMemory()
}

// Size formats a number of bytes.
func Size(bytes int64) string { return humanize.IBytes(uint64(max(bytes, 0))) }

// Refusal tells what limit would leave room for more bytes than are resident now, and for
// the rest of the run. It errs on the high side, since the user will try that limit next.
func (b Budget) Refusal(more int64, what string) error {
	needed := (native.ResidentMemory()+more+b.ahead+margin)/6*7 + margin/2
	return fmt.Errorf("%w: to be sure of room, this run needs at least %s (%s), and the budget is %s", fault.ErrMemory, Size(needed), what, Size(b.Limit))
}

// Before returns the budget for an early step, whose refusals allow for so many bytes that
// later steps may need.
func (b Budget) Before(ahead int64) Budget {
	b.ahead = ahead
	return b
}

// MakeRoom spills factors, if it must, until there is room for more bytes.
func (b Budget) MakeRoom(more int64, what string) error {
	for {
		missing := more - b.Free(more)
		if missing <= 0 {
			return nil
		}
		if b.Spill == nil {
			return b.Refusal(more, what)
		}
		if _, room := b.Spill.SpillRoom(); room < missing {
			return b.Refusal(more, what)
		}
		// Some more than is missing, or this would come round again at once.
		if freed, err := b.Spill.Evict(missing + b.Limit/64); err != nil {
			return err
		} else if freed == 0 && b.Free(more) < more { // another worker may have made the room
			return b.Refusal(more, what)
		}
	}
}
