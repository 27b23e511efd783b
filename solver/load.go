package solver

import (
	"github.com/msgfem/msgfem/solver/internal/batch"
	"github.com/msgfem/msgfem/solver/internal/medium"
	"github.com/msgfem/msgfem/solver/mesh"
)

// Load is the data of one solve, and what to report of it. The zero value has
// no sources and zero boundary data.
type Load struct {
	// Source, CellSource (one value a cell) and Points add up to f. The first
	// two do not act in void or held cells.
	Source     Function
	CellSource []float64
	Points     []PointSource

	// Boundary gives u on Dirichlet parts and in held cells, n·A∇u on Neumann parts, and
	// the ambient value on Robin parts. A part of the boundary with no entry here and none
	// in [Problem.Boundary] takes the entry [Rest]. Data left out are zero.
	Boundary map[string]Function

	// Gradient is the mean gradient along periodic axes: u gains Gradient[axis]
	// times the period from one side to the other.
	Gradient mesh.Point

	// Probes are points at which to report u.
	Probes []mesh.Point
	// SkipField leaves [Solution.U] nil. A one-pass solve with local data then
	// works on a few subdomains only.
	SkipField bool
	// CellFlux asks for [Solution.CellFlux].
	CellFlux bool

	// keep asks for Solution.kept, and skipFlux does without an accurate Solution.Flux.
	keep, skipFlux bool
}

// PointSource injects Rate at one point; a negative rate extracts.
type PointSource struct {
	At   mesh.Point
	Rate float64
}

// Function is a scalar function of position. It is called from several
// goroutines at once.
type Function interface {
	At(mesh.Point) float64
}

// Constant is a [Function] with one value, which needs no quadrature.
type Constant float64

// At returns c.
func (c Constant) At(mesh.Point) float64 { return float64(c) }

// Func makes a [Function] of a Go function.
type Func func(mesh.Point) float64

// At returns f(p).
func (f Func) At(p mesh.Point) float64 { return f(p) }

func (l Load) internal() batch.Request {
	function := func(f Function) medium.Function {
		switch f := f.(type) {
		case Constant:
			return medium.Constant(f)
		case Func:
			return medium.Func(f)
		}
		return f
	}
	r := batch.Request{Field: !l.SkipField, CellFlux: l.CellFlux, Keep: l.keep, SkipFlux: l.skipFlux}
	r.Load = medium.Load{Source: function(l.Source), CellSource: l.CellSource, Gradient: l.Gradient, Probes: l.Probes, Boundary: map[string]medium.Function{}}
	for name, f := range l.Boundary {
		r.Boundary[name] = function(f)
	}
	for _, point := range l.Points {
		r.Points = append(r.Points, medium.PointSource(point))
	}
	return r
}
