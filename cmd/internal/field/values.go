package field

import (
	"fmt"

	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/internal/text"
)

// Values is [Read] for a field in memory, as [Coefficients] is for [ReadCoefficients].
func Values(name string, field *volume.Volume, hints volume.Hints) (*volume.Volume, error) {
	v := *field
	err := check(&v, hints)
	if err == nil {
		err = v.Expand()
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", text.Escape(name), err)
	}
	return &v, nil
}
