package report

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

// wideBracket is the ratio of fem to fv beyond which the report advises refining.
const wideBracket = 1.1

// bySchemeAndAxis holds a value under keys such as "fem" and "x".
type bySchemeAndAxis[T any] map[string]map[string]T

func (m *bySchemeAndAxis[T]) set(scheme, axis string, value T) {
	if *m == nil {
		*m = bySchemeAndAxis[T]{}
	}
	if (*m)[scheme] == nil {
		(*m)[scheme] = map[string]T{}
	}
	(*m)[scheme][axis] = value
}

// Upscale is the report of the upscale command.
type Upscale struct {
	Cells           []int                   `json:"cells"`
	Crop            [][2]int                `json:"crop,omitempty"`
	Sides           solver.Sides            `json:"sides"`
	Refine          int                     `json:"refine"`
	Porosity        Number                  `json:"porosity"`
	Effective       bySchemeAndAxis[Number] `json:"effective"`
	IsBracket       bool                    `json:"is_bracket"`
	Tensor          map[string][][]Number   `json:"tensor,omitempty"`
	Tortuosity      bySchemeAndAxis[Number] `json:"tortuosity,omitempty"`
	FormationFactor bySchemeAndAxis[Number] `json:"formation_factor,omitempty"`
	// Blocks has the value of each, with x running fastest.
	Blocks bySchemeAndAxis[[]Number] `json:"blocks,omitempty"`
	Coarse *Coarse                   `json:"coarse,omitempty"`
	// Method and Levels are those of the first solve, and empty if nothing had to be solved.
	Method Method                        `json:"method"`
	Levels []int                         `json:"levels,omitempty"`
	Solves bySchemeAndAxis[upscaleSolve] `json:"solves"`
	Run

	file          string
	domain        mesh.Domain
	origin        volume.Origin
	schemes, axes []string
	// memory is that of the solve that held most.
	memory Memory
	// missed says that some solve missed its tolerance.
	missed bool
	// contacts and outside say that the sample has those.
	contacts, outside bool
}

type upscaleSolve struct {
	Setup
	Accuracy
}

// NewUpscale returns the report on a field file, upscaled with the given options.
func NewUpscale(file string, origin volume.Origin, options solver.UpscaleOptions, result *solver.Upscaled) *Upscale {
	r := &Upscale{
		Cells: result.Domain.(interface{ Cells() []int }).Cells(), Crop: options.Crop, Sides: options.Sides, Refine: max(1, options.Refine), Porosity: Number(result.Porosity),
		Tensor: map[string][][]Number{}, IsBracket: result.IsBracket && !origin.Altered, file: file, domain: result.Domain, origin: origin,
		contacts: len(options.Contacts) > 0, outside: options.Outside != nil,
	}
	r.Seconds.Setup, r.Seconds.Solve = result.Setup.Seconds(), result.Solve.Seconds()
	for _, effective := range result.Schemes {
		scheme := effective.Scheme.String()
		r.schemes = append(r.schemes, scheme)
		var counted solver.SetupTimes
		for _, a := range effective.Axes {
			if a.Info.Times == counted { // axes that share a set-up repeat its figures
				a.Info.Computed, a.Info.Loaded, a.Info.Reused = 0, 0, a.Info.Subdomains
			} else {
				counted = a.Info.Times
				r.Seconds.addPhases(counted)
			}
			r.addAxis(scheme, a, result.Phase != 0, options.Method.Reference)
		}
		for _, row := range effective.Tensor {
			numbers := make([]Number, len(row))
			for i, x := range row {
				numbers[i] = Number(x)
			}
			r.Tensor[scheme] = append(r.Tensor[scheme], numbers)
		}
	}
	slices.Sort(r.schemes)
	slices.Reverse(r.schemes) // fv, the lower bound, first
	if result.Blocks != nil {
		r.addBlocks(result)
	}
	return r
}

func axisName(axis int) string { return "xyz"[axis : axis+1] }

func (r *Upscale) eachSolve(visit func(scheme, axis string)) {
	for _, scheme := range r.schemes {
		for _, axis := range r.axes {
			visit(scheme, axis)
		}
	}
}

func (r *Upscale) addAxis(scheme string, a solver.EffectiveAxis, onePhase, reference bool) {
	axis := axisName(a.Axis)
	if !slices.Contains(r.axes, axis) {
		r.axes = append(r.axes, axis)
	}
	r.Effective.set(scheme, axis, Number(a.Value))
	if onePhase {
		r.Tortuosity.set(scheme, axis, Number(a.Tortuosity))
		r.FormationFactor.set(scheme, axis, Number(a.FormationFactor))
	}
	s := upscaleSolve{newSetup(a.Info), Accuracy{Iterations: a.Iterations, Converged: a.Converged, ErrorEstimate: Number(a.ErrorEstimate)}}
	s.LocalSpaces.Modes, s.LocalSpaces.Widths = nil, nil
	if reference {
		s.ReferenceError = new(Number(a.ReferenceError))
	}
	r.Solves.set(scheme, axis, s)
	r.missed = r.missed || !a.Converged
	if r.Method.Workers == 0 {
		r.Method, r.Levels = s.Method, s.Levels
	}
	if s.Memory.held() > r.memory.held() {
		r.memory = s.Memory
	}
}

// WriteText implements [Report].
func (r *Upscale) WriteText(w io.Writer) error {
	var p page
	p.section("Sample")
	p.row("file", "%s", printable(r.file))
	p.row("domain", "%s", describeDomain(r.domain))
	if r.Crop != nil {
		var ranges []string
		for _, span := range r.Crop {
			ranges = append(ranges, fmt.Sprintf("%d:%d", span[0], span[1]))
		}
		p.row("cropped", "to the cells %s of the file", strings.Join(ranges, ","))
	}
	if r.outside {
		p.row("outside", "left out of the porosity and the cross-section")
	}
	if r.Refine > 1 {
		p.row("refined", "each cell split %d ways along each axis", r.Refine)
	}
	p.row("sides", "%s", r.Sides)
	share := "porosity"
	if r.origin.Deck {
		share = "active fraction"
	}
	p.row(share, "%s", r.Porosity.format('g', 6))

	r.describeBracket(&p)
	for _, scheme := range r.schemes {
		if tensor := r.Tensor[scheme]; tensor != nil {
			p.section("Effective tensor, " + scheme)
			for _, row := range tensor {
				p.cells(formatAll(row)...)
			}
		}
	}
	r.describeByAxis(&p, "Tortuosity", r.Tortuosity)
	r.describeByAxis(&p, "Formation factor", r.FormationFactor)
	if r.Coarse != nil {
		r.describeBlocks(&p)
	}
	if r.Method.Workers > 0 {
		r.Method.describe(&p)
		r.describeSolves(&p)
	}
	r.describeCost(&p, r.memory)
	return p.writeTo(w)
}

func formatAll(numbers []Number) []string {
	texts := make([]string, len(numbers))
	for i, n := range numbers {
		texts[i] = n.format('g', 7)
	}
	return texts
}

func (r *Upscale) along(axis string, values bySchemeAndAxis[Number]) []string {
	var numbers []Number
	for _, scheme := range r.schemes {
		numbers = append(numbers, values[scheme][axis])
	}
	return append([]string{axis}, formatAll(numbers)...)
}

func (r *Upscale) describeByAxis(p *page, title string, values bySchemeAndAxis[Number]) {
	if values == nil {
		return
	}
	p.section(title)
	p.cells(append([]string{"axis"}, r.schemes...)...)
	for _, axis := range r.axes {
		p.cells(r.along(axis, values)...)
	}
}

func (r *Upscale) describeBracket(p *page) {
	const title = "Effective conductivity"
	if len(r.schemes) == 1 {
		r.describeByAxis(p, title, r.Effective)
		p.note(r.guarantee())
		return
	}

	p.section(title)
	p.cells("axis", "fv", "fem", "fem/fv")
	wide := false
	for _, axis := range r.axes {
		low, high := r.Effective["fv"][axis], r.Effective["fem"][axis]
		ratio := (high / low).format('f', 3)
		if high == 0 {
			ratio = "nothing gets through"
		} else if low == 0 {
			ratio = "no path through faces: the true value is 0"
		}
		p.cells(append(r.along(axis, r.Effective), ratio)...)
		wide = wide || low > 0 && high > wideBracket*low
	}
	p.note(r.guarantee())
	if wide && r.IsBracket {
		p.cells("The bracket is wide: the grid is too coarse for this medium.")
		p.cells(fmt.Sprintf("Narrow it with --refine %d, which splits the cells.", 2*r.Refine))
	}
}

// guarantee says what the values prove about the true one. Two-point fluxes are
// lowest-order Raviart–Thomas elements with a lumped mass, which overestimates the
// dissipation, so fv is a lower bound whatever the sides, once it is solved.
func (r *Upscale) guarantee() string {
	const truth = "the true value of this cell-wise constant medium"
	switch _, cornerPoint := r.domain.(*mesh.CornerPoint); {
	case r.origin.Altered:
		return "The model was changed or read only in part, as the warnings tell. These values are no bounds on the model in the file."
	case r.Method.OnePass:
		return "These values come from one pass. Iterate to a tolerance for bounds on " + truth + "."
	case r.missed:
		return "The tolerance was missed, so these values are too high. Iterate further for bounds on " + truth + "."
	case cornerPoint:
		return "Only fv is possible on a corner-point grid, or with multipliers on faces, so no bracket is promised."
	case r.contacts:
		return "Only fv is possible with contacts, so no bracket is promised."
	case len(r.schemes) == 2 && r.outside && !r.IsBracket:
		return "The cross-section of the sample changes, so no bracket is promised."
	case !slices.Contains(r.schemes, "fv"):
		return "fem is an upper bound on " + truth + "."
	case !slices.Contains(r.schemes, "fem"):
		return "fv is a lower bound on " + truth + "."
	}
	return "The true value of this cell-wise constant medium lies in the bracket from fv to fem."
}

func (r *Upscale) describeSolves(p *page) {
	p.section("Solves")
	header := []string{"scheme", "axis", "unknowns", "cheap levels", "isolated clusters", "spaces computed/loaded/reused", "iterations", "error estimate"}
	if r.Solves[r.schemes[0]][r.axes[0]].ReferenceError != nil {
		header = append(header, "reference error")
	}
	p.cells(header...)
	r.eachSolve(func(scheme, axis string) {
		s := r.Solves[scheme][axis]
		row := []string{
			scheme, axis, count(s.Unknowns), count(s.Method.Coarsen), count(s.IsolatedClusters),
			fmt.Sprintf("%d/%d/%d", s.LocalSpaces.Computed, s.LocalSpaces.Loaded, s.LocalSpaces.Reused),
			count(s.Iterations), s.ErrorEstimate.rough(),
		}
		if s.ReferenceError != nil {
			row = append(row, s.ReferenceError.rough())
		}
		if !s.Converged {
			row = append(row, "tolerance missed")
		}
		p.cells(row...)
	})
}
