package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/solver"
)

// Method is [solver.Method] under the names of the flags.
type Method struct {
	Tolerance    float64            `json:"tol,omitempty"`
	OnePass      bool               `json:"one_pass"`
	Paper        bool               `json:"paper"`
	Coarsen      int                `json:"coarsen"`
	Subdomains   []int              `json:"subdomains"`
	Overlap      int                `json:"overlap"`
	Oversampling int                `json:"oversampling"`
	Modes        int                `json:"modes,omitempty"`
	Threshold    float64            `json:"threshold,omitempty"`
	Eigen        solver.Eigensolver `json:"eigen"`
	Steklov      int                `json:"steklov,omitempty"`
	Workers      int                `json:"workers"`
	Ranks        int                `json:"ranks"`
	Memory       int64              `json:"memory"`
}

func (m Method) describe(p *page) {
	p.section("Method")
	mode := "one pass"
	if !m.OnePass {
		mode = fmt.Sprintf("iterate to %g", m.Tolerance)
	}
	if m.Paper {
		mode += ", with the paper's weights"
	}
	p.row("mode", "%s", mode)
	if m.Coarsen == 0 {
		p.row("cheap levels", "none: MS-GFEM works on the fine system")
	} else {
		p.row("cheap levels", "%d, with MS-GFEM on the last level", m.Coarsen)
	}
	p.row("subdomains", "%s, overlap %d, oversampling %d", volume.Shape(m.Subdomains), m.Overlap, m.Oversampling)
	spaces := plural(m.Modes, "mode")
	switch {
	case m.Threshold > 0 && m.Modes > 0:
		spaces = fmt.Sprintf("threshold %g, at most %s", m.Threshold, spaces)
	case m.Threshold > 0:
		spaces = fmt.Sprintf("threshold %g", m.Threshold)
	}
	if spaces += ", by " + string(m.Eigen); m.Steklov > 0 {
		spaces += " over " + plural(m.Steklov, "function")
	}
	p.row("local spaces", "%s", spaces)
	resources := plural(m.Workers, "worker") + " and " + Bytes(m.Memory)
	if m.Ranks > 1 {
		resources = fmt.Sprintf("%d ranks, each with %s", m.Ranks, resources)
	}
	p.row("resources", "%s", resources)
}

// Memory is [solver.MemoryUse] with JSON names.
type Memory struct {
	Problem int64 `json:"problem"`
	Factors int64 `json:"factors"`
	Spilled int64 `json:"spilled"`
	Bases   int64 `json:"bases"`
	Coarse  int64 `json:"coarse"`
	Vectors int64 `json:"vectors"`
	Levels  int64 `json:"levels"`
}

func (m Memory) held() int64 {
	return m.Problem + m.Factors + m.Bases + m.Coarse + m.Vectors + m.Levels
}

func (m Memory) describe(p *page) {
	levels := ""
	if m.Levels > 0 {
		levels = ", cheap levels " + Bytes(m.Levels)
	}
	if m.held() > 0 {
		p.row("memory held", "problem %s%s, local factors %s, bases %s, coarse problem %s, vectors %s",
			Bytes(m.Problem), levels, Bytes(m.Factors), Bytes(m.Bases), Bytes(m.Coarse), Bytes(m.Vectors))
	}
	if m.Spilled > 0 {
		p.row("on disk", "%s of local factors", Bytes(m.Spilled))
	}
}

// Setup is the outcome of the work that depends on the medium alone.
type Setup struct {
	Method           Method      `json:"method,omitzero"`
	Unknowns         int         `json:"unknowns"`
	Levels           []int       `json:"levels,omitempty"`
	Subdomains       int         `json:"subdomains"`
	CoarseDimension  int         `json:"coarse_dimension"`
	IsolatedClusters int         `json:"isolated_clusters"`
	LocalSpaces      LocalSpaces `json:"local_spaces"`
	Memory           Memory      `json:"memory_bytes"`

	// ErrorBound and the rest are given for one pass only.
	ErrorBound      *Number `json:"error_bound,omitempty"`
	BoundIsRigorous *bool   `json:"error_bound_is_rigorous,omitempty"`
	Kappa           int     `json:"kappa,omitempty"`
	KappaStar       int     `json:"kappa_star,omitempty"`
}

// LocalSpaces tells where the local spaces came from, and their sizes.
type LocalSpaces struct {
	Computed int `json:"computed"`
	Loaded   int `json:"loaded"`
	Reused   int `json:"reused"`
	// Modes and Widths have one entry a subdomain.
	Modes  []int    `json:"modes,omitempty"`
	Widths []Number `json:"n_widths,omitempty"`
}

func newSetup(info solver.Info) Setup {
	s := Setup{
		Method: Method(info.Method), Memory: Memory(info.Memory),
		Unknowns: info.Unknowns, Levels: info.Levels, Subdomains: info.Subdomains, CoarseDimension: info.CoarseDimension,
		IsolatedClusters: info.IsolatedClusters,
		LocalSpaces:      LocalSpaces{Computed: info.Computed, Loaded: info.Loaded, Reused: info.Reused},
	}
	for _, space := range info.Spaces {
		s.LocalSpaces.Modes = append(s.LocalSpaces.Modes, space.Modes)
		s.LocalSpaces.Widths = append(s.LocalSpaces.Widths, Number(space.Width))
	}
	if info.Method.OnePass {
		s.ErrorBound, s.BoundIsRigorous = new(Number(info.ErrorBound)), new(info.BoundIsRigorous)
		s.Kappa, s.KappaStar = info.Kappa, info.KappaStar
	}
	return s
}

func (s *Seconds) addPhases(times solver.SetupTimes) {
	s.Discretise += times.Discretise.Seconds()
	s.Coarsen += times.Coarsen.Seconds()
	s.Local += times.Local.Seconds()
	s.Coarse += times.Coarse.Seconds()
}

func (s Setup) describe(p *page) {
	s.Method.describe(p)
	p.section("Set-up")
	if len(s.Levels) > 1 {
		p.row("levels", "%s unknowns", listCounts(s.Levels))
	}
	spaces := s.LocalSpaces
	p.row("local spaces", "%s computed, %s loaded from disk, %s reused from an equal patch",
		count(spaces.Computed), count(spaces.Loaded), count(spaces.Reused))
	if len(spaces.Modes) == 0 {
		return
	}
	each := fmt.Sprint(slices.Min(spaces.Modes))
	if most := slices.Max(spaces.Modes); most != slices.Min(spaces.Modes) {
		each += fmt.Sprintf(" to %d", most)
	}
	p.row("coarse dimension", "%s (%s a subdomain)", count(s.CoarseDimension), each)
	widths := slices.Sorted(slices.Values(spaces.Widths))
	p.row("n-widths", "least %s, median %s, largest %s", widths[0].rough(), widths[len(widths)/2].rough(), widths[len(widths)-1].rough())
	if s.ErrorBound != nil {
		p.row("error bound", "%s = √(κκ*)·max d_n, with κ = %d and κ* = %d", s.ErrorBound.rough(), s.Kappa, s.KappaStar)
		if !*s.BoundIsRigorous {
			p.row("", "only an estimate: the n-widths are over a truncated harmonic space (--eigen pou takes all of it)")
		}
	}
}

func listCounts(counts []int) string {
	texts := make([]string, len(counts))
	for i, n := range counts {
		texts[i] = count(n)
	}
	return strings.Join(texts, " → ")
}
