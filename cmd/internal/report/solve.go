package report

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

// Solve is the report of the solve command.
type Solve struct {
	Scheme string `json:"scheme"`
	Setup
	// Figures is set without cases, and Cases with them.
	*Figures
	Cases []Figures `json:"cases,omitempty"`
	Run

	file   string
	domain mesh.Domain
}

// Accuracy tells how near one solve came to the fine-scale solution.
type Accuracy struct {
	Iterations     int     `json:"iterations"`
	Converged      bool    `json:"converged"`
	ErrorEstimate  Number  `json:"error_estimate"`
	ReferenceError *Number `json:"reference_error,omitempty"`
}

// Figures are the results of one load.
type Figures struct {
	Name string `json:"name,omitempty"`
	Accuracy
	EnergyNorm Number            `json:"energy_norm"`
	Flux       map[string]Number `json:"flux"`
	Probes     []Number          `json:"probes"`

	points []mesh.Point
}

// NewSolve starts the report on a problem file.
func NewSolve(file string, p solver.Problem) *Solve {
	return &Solve{Scheme: p.Scheme.String(), file: file, domain: p.Domain}
}

// SetInfo records the set-up.
func (r *Solve) SetInfo(info solver.Info) {
	r.Setup = newSetup(info)
	r.Seconds.Setup = info.Times.Total.Seconds()
	r.Seconds.addPhases(info.Times)
}

// Add records the solution of a case or, with no name, of the only load.
// reference tells whether the solver measured its true error.
func (r *Solve) Add(name string, probes []mesh.Point, s *solver.Solution, reference bool) {
	f := Figures{
		Name: name, EnergyNorm: Number(s.EnergyNorm), points: probes,
		Accuracy: Accuracy{Iterations: s.Iterations, Converged: s.Converged, ErrorEstimate: Number(s.ErrorEstimate)},
		Flux:     map[string]Number{}, Probes: make([]Number, len(s.Probes)),
	}
	if reference {
		f.ReferenceError = new(Number(s.ReferenceError))
	}
	for part, flux := range s.Flux {
		f.Flux[part] = Number(flux)
	}
	for i, u := range s.Probes {
		f.Probes[i] = Number(u)
	}
	r.Seconds.Solve += s.Time.Seconds()
	if name == "" {
		r.Figures = &f
	} else {
		r.Cases = append(r.Cases, f)
	}
}

// WriteText implements [Report].
func (r *Solve) WriteText(w io.Writer) error {
	var p page
	p.section("Problem")
	p.row("file", "%s", printable(r.file))
	p.row("domain", "%s", describeDomain(r.domain))
	p.row("unknowns", "%s (%s)", count(r.Unknowns), r.Scheme)
	if r.IsolatedClusters > 0 {
		p.row("dropped", "%s", plural(r.IsolatedClusters, "isolated cluster"))
	}
	r.Setup.describe(&p)
	if r.Figures != nil {
		p.section("Solution")
		r.Figures.describe(&p, r.domain)
	}
	for _, c := range r.Cases {
		p.section("Case " + printable(c.Name))
		c.describe(&p, r.domain)
	}
	r.describeCost(&p, r.Memory)
	return p.writeTo(w)
}

func (f *Figures) describe(p *page, domain mesh.Domain) {
	if f.Converged {
		p.row("iterations", "%d", f.Iterations)
	} else {
		p.row("iterations", "%d, without reaching the tolerance", f.Iterations)
	}
	if f.ErrorEstimate.finite() {
		p.row("error estimate", "%s", f.ErrorEstimate.rough())
	}
	if f.ReferenceError != nil {
		p.row("reference error", "%s", f.ReferenceError.rough())
	}
	p.row("energy norm", "%v", f.EnergyNorm)
	for _, part := range slices.Sorted(maps.Keys(f.Flux)) {
		p.row("flux on "+printable(part), "%v", f.Flux[part])
	}
	for i, u := range f.Probes {
		at := make([]string, domain.Dim())
		for axis := range at {
			at[axis] = Number(f.points[i][axis]).String()
		}
		value := u.String()
		if !u.finite() {
			value = "none (void)"
		}
		p.cells(fmt.Sprintf("u at (%s)", strings.Join(at, ", ")), value)
	}
}
