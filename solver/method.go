package solver

import (
	"cmp"
	"slices"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/native"
	"github.com/msgfem/msgfem/solver/internal/cover"
	"github.com/msgfem/msgfem/solver/internal/local"
)

// check refuses options that no problem could use.
func (o Options) check() error {
	for _, number := range []struct {
		name  string
		value float64
	}{
		{"the tolerance", o.Tolerance}, {"the threshold", o.Threshold}, {"the iteration limit", float64(o.MaxIterations)},
		{"the overlap", float64(o.Overlap)}, {"the number of modes", float64(o.Modes)}, {"the number of Steklov functions", float64(o.Steklov)},
		{"the number of workers", float64(o.Workers)}, {"the memory budget", float64(o.Memory)},
	} {
		if number.value < 0 || !finite(number.value) {
			return badInputf("%s must be positive, not %g", number.name, number.value)
		}
	}
	const mostLayers, mostFunctions = 1 << 16, 1 << 20
	switch {
	case o.Oversampling != nil && *o.Oversampling < 0:
		return badInputf("the oversampling must be 0 or more, not %d", *o.Oversampling)
	case o.Overlap > mostLayers || o.Oversampling != nil && *o.Oversampling > mostLayers:
		return badInputf("the overlap and the oversampling must each be at most %d layers", mostLayers)
	case max(o.Modes, o.Steklov) > mostFunctions:
		return badInputf("a subdomain can have at most %d functions", mostFunctions)
	case o.Tolerance >= 1:
		return badInputf("the tolerance is a relative error, and must be below 1, not %g", o.Tolerance)
	case o.OnePass && o.Tolerance > 0:
		return badInputf("one pass cannot have a tolerance: ask for one or the other")
	case !slices.Contains([]Eigensolver{"", EigenSteklov, EigenPoU, EigenBlock}, o.Eigen):
		return badInputf("there is no eigensolver %q; there are steklov, pou and block", o.Eigen)
	case o.Steklov > 0 && o.Eigen != "" && o.Eigen != EigenSteklov:
		return badInputf("a number of Steklov functions needs the eigensolver steklov, not %s", o.Eigen)
	case o.Steklov > 0 && o.Modes > o.Steklov:
		return badInputf("%d modes cannot be chosen from %d Steklov functions", o.Modes, o.Steklov)
	case slices.ContainsFunc(o.Subdomains, func(n int) bool { return n < 1 }):
		return badInputf("the numbers of subdomains must be positive, not %v", o.Subdomains)
	}
	return nil
}

func (o Options) workers() int { return min(cmp.Or(o.Workers, native.Cores()), native.MaxCallers) }

func (o Options) memory() int64 { return cmp.Or(o.Memory, native.Memory()) }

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
func defaultSizes(m *medium, onePass bool) sizes {
	var s sizes
	switch dim := m.coefficient.Dim; {
	case dim == 2:
		s = sizes{side: 32, overlap: 2, oversampling: 2, threshold: 0.3}
	case m.problem.Scheme == FiniteVolumes:
		s = sizes{side: 13, overlap: 1, oversampling: 1, threshold: 0.8}
	default:
		s = sizes{side: 12, overlap: 1, oversampling: 1, threshold: 0.6}
	}
	if onePass {
		s.oversampling *= 2
	}
	if m.onGrid != nil && m.coefficient.Dim == 3 && m.problem.Scheme == FiniteElements {
		// On stretched cells errors reach further, and one layer would leave so many
		// modes that the coarse problem took over.
		const stretched = 1.4
		if _, stretch := m.gridShape(); slices.Max(stretch) > stretched && columnAxis(stretch) < 0 {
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

// chooseMethod fills in the defaults of checked options.
func chooseMethod(m *medium, o Options) (Method, error) {
	method := Method{
		OnePass: o.OnePass || o.Paper && o.Tolerance == 0, Paper: o.Paper,
		Modes: o.Modes, Threshold: o.Threshold, Eigen: o.Eigen,
		Workers: o.workers(), Ranks: 1, Memory: o.memory(),
	}
	if o.Ranks != nil {
		method.Ranks = o.Ranks.Size()
	}
	if !method.OnePass {
		method.Tolerance = cmp.Or(o.Tolerance, defaultTolerance)
	}
	switch {
	case o.Eigen != "":
	case o.Paper || o.Steklov > 0:
		method.Eigen = EigenSteklov
	case method.OnePass:
		method.Eigen = EigenPoU
	default:
		method.Eigen = EigenBlock
	}

	s := defaultSizes(m, method.OnePass)
	if o.Paper {
		s.overlap = 2
		if m.coefficient.Dim == 2 {
			s.side, s.oversampling = 100, 10
		}
	}
	method.Overlap, method.Oversampling = cmp.Or(o.Overlap, s.overlap), *cmp.Or(o.Oversampling, &s.oversampling)
	if o.Modes == 0 && o.Threshold == 0 {
		if method.OnePass || method.Eigen == EigenSteklov {
			method.Modes = min(defaultModes, cmp.Or(o.Steklov, defaultModes))
		} else {
			method.Threshold = s.threshold
		}
	}
	if method.Eigen == EigenSteklov {
		method.Steklov = cmp.Or(o.Steklov, steklovPerMode*cmp.Or(method.Modes, defaultModes))
	}
	var err error
	method.Subdomains, err = chooseSubdomains(m, o.Subdomains, s.side)
	return method, err
}

func (method Method) newCover(m *medium) (cover.Cover, error) {
	shape := cover.Shape{Overlap: method.Overlap, Oversampling: method.Oversampling, Flat: method.Paper}
	if m.onMesh != nil {
		return cover.NewGraph(m.onMesh, method.Subdomains[0], shape, method.Workers)
	}
	counts := [3]int{1, 1, 1}
	copy(counts[:], method.Subdomains)
	return cover.NewBoxes(m.onGrid.Axes(), counts, shape), nil
}

// singleContrast is the most contrast at which factors and bases are stored in single
// precision. Rounding them costs about 1e-7 times its square root in each iteration.
const singleContrast = 2e9

func (method Method) localSettings(m *medium) local.Settings {
	s := local.Settings{Modes: method.Modes, Threshold: method.Threshold, Precision: kernel.Double}
	switch method.Eigen {
	case EigenSteklov:
		s.Eigen, s.SteklovCount, s.WeightedMass = local.Steklov, method.Steklov, !method.Paper
	case EigenPoU:
		s.Eigen = local.PoU
	case EigenBlock:
		if s.Eigen, s.Applications = local.Block, 1; method.OnePass {
			s.Applications = 2
		}
	}
	if !method.OnePass && m.contrast <= singleContrast {
		s.Precision = kernel.Single
	}
	return s
}
