package method

import (
	"math"

	"github.com/msgfem/msgfem/solver/internal/medium"
	"github.com/msgfem/msgfem/solver/internal/multilevel"
)

// Depth returns the most cheap levels that a request allows, and whether it wants
// exactly those, as far as the medium has them.
func (r Request) Depth() (most int, exactly bool) {
	switch {
	case r.Coarsen != nil:
		return *r.Coarsen, true
	case r.shapesSpaces():
		return 0, true
	}
	return math.MaxInt, false
}

func (r Request) shapesSpaces() bool {
	return r.OnePass || r.Paper || r.Subdomains != nil || r.Overlap > 0 || r.Oversampling != nil ||
		r.Modes > 0 || r.Threshold > 0 || r.Eigen != nil || r.Steklov > 0 || r.KeepsSpaces
}

// ExtremeSpread is that past which glued functions cancel to round-off in the coarse matrix.
const ExtremeSpread = 1e15

// bestLeftWhole reports whether a medium has that spread, and is small enough to need no gluing.
func bestLeftWhole(m *medium.Medium) bool {
	return m.Spread() > ExtremeSpread && m.Unknowns <= [...]int{2: 1_000_000, 3: 50_000}[m.Coefficient.Dim]
}

// Small is the most unknowns that are factorized whole, as one subdomain.
const Small = 3000

// A solve with cheap levels takes TypicalSteps on most media. With more than Hopeless, any
// smaller depth is worth trying.
const TypicalSteps, Hopeless = 14, 300

// price is what MS-GFEM costs for each unknown, in nanoseconds of one processor. Only
// ratios matter; these were measured on a Zen 3.
type price struct{ setup, step, load, loadInBlock float64 }

func priceOf(m *medium.Medium) price {
	switch plane := m.Coefficient.Dim == 2; {
	case m.Mesh != nil && plane:
		return price{15000, 150, 1200, 350}
	case m.Mesh != nil:
		return price{95000, 300, 3000, 1000}
	case plane:
		return price{4500, 120, 900, 220}
	case m.Volumes:
		return price{12000, 170, 1700, 460}
	}
	return price{17000, 200, 1900, 560}
}

// stepCost returns that of one step of the iteration through cheap levels.
func stepCost(m *medium.Medium, sizes []multilevel.Size) float64 {
	const bytesPerNanosecond, passes, outerBytes = 10, 5, 120
	visits, last := multilevel.Visits(sizes), len(sizes)-1
	bytes := outerBytes * float64(sizes[0].Unknowns)
	for k, size := range sizes[:last] {
		bytes += visits[k] * passes * size.Traffic
	}
	return bytes/bytesPerNanosecond + visits[last]*priceOf(m).step*float64(sizes[last].Unknowns)
}

// Shallower returns a smaller depth at which so many loads should be done sooner, set-up
// included, than with the given levels and steps for each. It returns -1 if there is
// none. allowed says which depths fit in memory, and have not been tried.
func Shallower(m *medium.Medium, sizes []multilevel.Size, steps float64, loads int, allowed func(depth int) bool) int {
	// A change must promise more than the model is out by.
	const worthIt = 0.9
	p, count := priceOf(m), float64(loads)
	depth, least := -1, worthIt*count*steps*stepCost(m, sizes)
	each := p.load
	if loads >= 8 {
		each = p.loadInBlock
	}
	if steps > Hopeless {
		least = math.Inf(1)
	}
	// In 3D, a medium that takes more steps also takes more local functions.
	hardness := 1.0
	if m.Coefficient.Dim == 3 {
		hardness = min(max(steps/12, 1), 3)
	}
	if cost := hardness * (p.setup + count*each) * float64(sizes[0].Unknowns); cost < least && (m.Spread() <= ExtremeSpread || steps > Hopeless) && allowed(0) {
		depth, least = 0, cost
	}
	// One level helps only where the lower ones, or their precision, are at fault.
	const stepsOfOneLevel, poor = 30, 60
	if cost := p.setup*float64(sizes[1].Unknowns) + count*stepsOfOneLevel*stepCost(m, sizes[:2]); steps > poor && cost < least && allowed(1) {
		depth = 1
	}
	return depth
}
