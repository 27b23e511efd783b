package medium

import (
	"errors"
	"fmt"
	"math"

	"github.com/msgfem/msgfem/solver/internal/discretise/twopoint"
	"github.com/msgfem/msgfem/solver/internal/reservoir"
	"github.com/msgfem/msgfem/solver/mesh"
)

func (m *Medium) discretiseCornerPoint(grid *mesh.CornerPoint, workers int) (err error) {
	if !m.Volumes {
		return errors.New("a corner-point grid takes only the scheme fv (two-point finite volumes), not fem")
	}
	m.CornerPoint, err = twopoint.New(grid, m.Coefficient, m.Conditions, m.Links, workers)
	m.System, m.Links = m.CornerPoint, nil // or an update would take them for its own
	return err
}

// measureCornerPoint goes by the links, since multipliers and thin cells take them far from
// what the coefficient suggests.
func (m *Medium) measureCornerPoint() {
	m.Contrast, m.Anisotropy = 1, 1
	if s := m.CornerPoint.Strength(); s.Strongest > 0 {
		m.Contrast, m.Anisotropy, m.linkExponent = s.Strongest/s.Bottleneck, s.Bottleneck/s.Weakest, math.Logb(s.Strongest)
	}
}

// SkewWarning returns what users should know if the cells are too skewed for two-point
// fluxes, or else nothing.
func (m *Medium) SkewWarning() string {
	// An angle turns the flux by as much, which is then about 1 % of it.
	const harmless = 0.5
	if m.CornerPoint == nil || m.CornerPoint.Skew().Max <= harmless {
		return ""
	}
	skew := m.CornerPoint.Skew()
	return fmt.Sprintf("two-point fluxes are not consistent on this grid: its cells are skewed by %.2g° on average, and by %.2g° in %s; "+
		"the results are those of a reservoir simulator, and need not converge to the equation's as cells are refined",
		skew.Mean, skew.Max, reservoir.Describe(m.Domain.(*mesh.CornerPoint), skew.Cell))
}
