// Package method chooses the settings that a caller left open.
package method

import (
	"cmp"
	"math"
	"slices"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/solver/internal/cover"
	"github.com/msgfem/msgfem/solver/internal/medium"
	"github.com/msgfem/msgfem/solver/internal/spectral"
)

// sizes are the defaults for one kind of problem.
type sizes struct {
	// side is the edge of a subdomain's core, in cells.
	side                  float64
	overlap, oversampling int
	// threshold chooses the modes when iterating. One pass takes a fixed number.
	threshold float64
}

// defaultSizes were found by timing whole solves; see docs/performance.md. One pass
// has no second chance, so it oversamples more.
func defaultSizes(m *medium.Medium, onePass bool) sizes {
	var s sizes
	switch dim := m.Coefficient.Dim; {
	case dim == 2:
		s = sizes{side: 32, overlap: 2, oversampling: 2, threshold: 0.3}
	case m.Volumes:
		s = sizes{side: 13, overlap: 1, oversampling: 1, threshold: 0.8}
	default:
		s = sizes{side: 12, overlap: 1, oversampling: 1, threshold: 0.6}
	}
	if onePass {
		s.oversampling *= 2
	}
	if m.Grid != nil && m.Coefficient.Dim == 3 && !m.Volumes {
		// On stretched cells errors reach further, and one layer would leave so many
		// modes that the coarse problem took over.
		const stretched = 1.4
		if _, stretch := gridShape(m); slices.Max(stretch) > stretched && columnAxis(stretch) < 0 {
			s.side, s.oversampling = 10.5, s.oversampling+1
		}
	}
	return s
}

const (
	defaultTolerance     = 1e-6
	defaultMaxIterations = 500
	defaultModes         = 20
	// steklovPerMode is the ratio of s to n_loc in the paper's field pictures.
	steklovPerMode = 4
)

// Request is what a caller asked for, as solver.Options describes it. Zeros leave
// the choice open.
type Request struct {
	Tolerance      float64
	MaxIterations  int
	OnePass, Paper bool
	Subdomains     []int
	Overlap        int
	Oversampling   *int
	Modes          int
	Threshold      float64
	Eigen          *spectral.Eigensolver
	Steklov        int
	Coarsen        *int
	Loads          int
	// KeepsSpaces says that local spaces go to a folder.
	KeepsSpaces bool
}

// Method is a Request with every choice made.
type Method struct {
	// Coarsen is the number of cheap levels. The sizes are those of the last level.
	Coarsen int
	// Tolerance is zero in one pass.
	Tolerance      float64
	MaxIterations  int
	OnePass, Paper bool
	Subdomains     []int
	cover.Shape
	// spaces lacks the precision, which follows the coefficient through updates.
	spaces spectral.Settings
}

// Choose fills in the defaults of a checked request.
// levels has the unknowns on each, from the finest.
func Choose(m *medium.Medium, r Request, levels []int) (Method, error) {
	onePass := r.OnePass || r.Paper && r.Tolerance == 0
	method := Method{Coarsen: len(levels) - 1, Paper: r.Paper, MaxIterations: cmp.Or(r.MaxIterations, defaultMaxIterations)}
	// One pass through cheap levels would be no answer, so under them it only
	// describes the last level.
	if method.OnePass = onePass && method.Coarsen == 0; !method.OnePass {
		method.Tolerance = cmp.Or(r.Tolerance, defaultTolerance)
	}
	s := defaultSizes(m, onePass)
	if method.Coarsen > 0 {
		s = lastLevelSizes(m, levels[method.Coarsen])
	} else if !r.shapesSpaces() && bestLeftWhole(m) {
		s.side = math.Inf(1)
	}
	if r.Paper {
		s.overlap = 2
		if m.Coefficient.Dim == 2 && method.Coarsen == 0 {
			s.side, s.oversampling = 100, 10
		}
	}
	method.Shape = cover.Shape{Overlap: cmp.Or(r.Overlap, s.overlap), Oversampling: *cmp.Or(r.Oversampling, &s.oversampling), Flat: r.Paper}
	method.spaces = chooseSpaces(r, onePass, s.threshold)
	var err error
	method.Subdomains, err = chooseSubdomains(m, r.Subdomains, s.side)
	return method, err
}

func chooseSpaces(r Request, onePass bool, threshold float64) spectral.Settings {
	s := spectral.Settings{Eigen: spectral.Block, Modes: r.Modes, Threshold: r.Threshold}
	switch {
	case r.Eigen != nil:
		s.Eigen = *r.Eigen
	case r.Paper || r.Steklov > 0:
		s.Eigen = spectral.Steklov
	case onePass:
		s.Eigen = spectral.PoU
	}
	if r.Modes == 0 && r.Threshold == 0 {
		if onePass || s.Eigen == spectral.Steklov {
			s.Modes = min(defaultModes, cmp.Or(r.Steklov, defaultModes))
		} else {
			s.Threshold = threshold
		}
	}
	switch s.Eigen {
	case spectral.Steklov:
		s.SteklovCount, s.WeightedMass = cmp.Or(r.Steklov, steklovPerMode*cmp.Or(s.Modes, defaultModes)), !r.Paper
	case spectral.Block:
		if s.Applications = 1; onePass {
			s.Applications = 2
		}
	}
	return s
}

// Enlarged returns a request for more Steklov functions than a method's, with as many
// modes as each subdomain needs, if its spaces are too small to iterate with and the
// caller left their sizes open.
func (r Request) Enlarged(m *medium.Medium, method Method, width float64) (_ Request, needed bool) {
	const tooWide, mostSteklov = 10, 2000
	s := method.spaces
	if width <= tooWide || method.OnePass || s.Eigen != spectral.Steklov || r.Modes > 0 || r.Steklov > 0 || s.SteklovCount > mostSteklov {
		return r, false
	}
	r.Threshold, r.Steklov = cmp.Or(r.Threshold, defaultSizes(m, false).threshold), 2*s.SteklovCount
	return r, true
}

// Cover returns the subdomains of a medium.
func (method Method) Cover(m *medium.Medium, workers int) (cover.Cover, error) {
	if m.Mesh != nil {
		return cover.NewGraph(m.Mesh, method.Subdomains[0], method.Shape, workers)
	}
	if m.CornerPoint != nil {
		return cover.NewNetwork(m.CornerPoint, func(cell int32) int { return method.CoreOfCell(m, int(cell)) }, method.Shape, workers)
	}
	counts := [3]int{1, 1, 1}
	copy(counts[:], method.Subdomains)
	return cover.NewBoxes(m.Grid.Axes(), counts, method.Shape), nil
}

// singleContrast is the most contrast at which factors and bases are stored in single
// precision. Rounding them costs about 1e-7 times its square root in each iteration.
const singleContrast = 2e9

// Spaces returns the settings of the local spaces of a medium.
func (method Method) Spaces(m *medium.Medium) spectral.Settings {
	s := method.spaces
	if s.Precision = kernel.Double; !method.OnePass && m.Contrast <= singleContrast {
		s.Precision = kernel.Single
	}
	return s
}
