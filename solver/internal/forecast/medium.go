package forecast

import (
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/memory"
)

// Admit refuses a problem that has no room even to be discretised.
func Admit(b memory.Budget, c discretise.Coefficient, volumes bool, ranks int) error {
	conducting, components := int64(0), max(c.Components, 1)
	for i := 0; i < len(c.Values); i += components {
		if c.Values[i] != 0 {
			conducting++
		}
	}
	// Each cell has a role, a row and a cluster, and its coefficient is copied.
	const bytesPerCell, bytesPerUnknown = 12, 280
	cells := int64(len(c.Values) / components)
	more := 8*int64(len(c.Values)) + bytesPerCell*cells
	if volumes {
		more += 24 * cells
	}
	if more > 0 && b.Free(2*more) < 2*more && b.Free(more) < more {
		return b.Refusal(more+bytesPerUnknown*conducting/int64(ranks), "a first estimate, from the number of cells")
	}
	return nil
}
