package problem

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/msgfem/msgfem/solver"
)

// Method is what the method flags, or the keys under [method], ask for.
type Method struct {
	solver.Options
	// Out lists the files to write.
	Out []string
	// JSON asks for JSON in place of the report.
	JSON bool
}

// Form is the way in which a [Setting] is given.
type Form int

// The forms of a setting.
const (
	Value  Form = iota // a number or a word, or numbers with commas between
	Switch             // true or false
	Path               // one file name
	Paths              // any number of them
)

// Setting is a method flag. With _ for -, it is also a key under [method].
type Setting struct {
	Name string
	Form Form
	// Usage describes it, with the name of its value in backquotes.
	Usage string

	set func(m *Method, text string) error
	// displaces lists the other keys under [method] that give way to this flag.
	displaces []string
}

// Settings lists every setting.
var Settings = []Setting{
	{"tol", Value, "iterate until the relative energy error is below `T` (default: 1e-6)",
		func(m *Method, s string) error { return parseBelow(&m.Tolerance, s, 1) }, []string{"one-pass"}},
	{"max-iterations", Value, "give up after `N` iterations (default: 500)",
		func(m *Method, s string) error { return parseCount(&m.MaxIterations, s, 1) }, nil},
	{"one-pass", Switch, "the method of the paper: one coarse solve, no iteration",
		func(m *Method, s string) error { m.OnePass = s == "true"; return nil }, []string{"tol"}},
	{"paper", Switch, "the paper to the letter: one pass, steklov, weights 1/μ, unweighted boundary mass, overlap 2",
		func(m *Method, s string) error { m.Paper = s == "true"; return nil }, []string{"tol", "eigen", "overlap"}},
	{"coarsen", Value, "`N` cheap levels above MS-GFEM; 0 is the paper's method (default: the quickest, or 0 with a flag about subdomains or local spaces)",
		func(m *Method, s string) error { m.Coarsen = new(int); return parseCount(m.Coarsen, s, 0) }, nil},
	{"subdomains", Value, "subdomains along each axis, as `NX,NY,NZ`; one number is a total",
		func(m *Method, s string) (err error) { m.Subdomains, err = ParseCounts(s, 1); return err }, nil},
	{"overlap", Value, "`N` layers of cells by which subdomains overlap",
		func(m *Method, s string) error { return parseCount(&m.Overlap, s, 1) }, nil},
	{"oversampling", Value, "`N` further layers for the local problems (ℓ)",
		func(m *Method, s string) error { m.Oversampling = new(int); return parseCount(m.Oversampling, s, 0) }, nil},
	{"modes", Value, "`N` functions a subdomain (n_loc)",
		func(m *Method, s string) error { return parseCount(&m.Modes, s, 1) }, []string{"threshold"}},
	{"threshold", Value, "as many functions as bring each n-width under `T`",
		func(m *Method, s string) error { return parseBelow(&m.Threshold, s, math.Inf(1)) }, []string{"modes"}},
	{"eigen", Value, "local spaces by `steklov|pou|block` (default: block when iterating, pou in one pass)",
		setEigen, []string{"steklov"}},
	{"steklov", Value, "`S` Steklov functions a subdomain (default: 4 times the modes)",
		func(m *Method, s string) error { return parseCount(&m.Steklov, s, 1) }, []string{"eigen"}},
	{"reference", Switch, "also solve the fine system with CHOLMOD, and report the true error",
		func(m *Method, s string) error { m.Reference = s == "true"; return nil }, nil},
	{"workers", Value, "use `N` cores (default: all that the process may use)",
		func(m *Method, s string) error { return parseCount(&m.Workers, s, 1) }, nil},
	{"memory", Value, "stay within `SIZE`, such as 16GiB (default: all that the process may use)", setMemory, nil},
	{"basis", Path, "keep local spaces in `DIR` and reuse them",
		func(m *Method, s string) error { m.BasisDir = s; return nil }, nil},
	{"out", Paths, "write `FILE`, by extension .vti, .vtr, .vtu, .npy or .png; may be repeated",
		func(m *Method, s string) error { m.Out = append(m.Out, s); return nil }, nil},
	{"json", Switch, "print one JSON object in place of the report",
		func(m *Method, s string) error { m.JSON = s == "true"; return nil }, nil},
}

func parseCount(n *int, text string, least int) (err error) {
	if *n, err = strconv.Atoi(strings.TrimSpace(text)); err != nil || *n < least || *n > math.MaxInt32 {
		return fmt.Errorf("expected a whole number from %d to %d, not %q", least, math.MaxInt32, text)
	}
	return nil
}

// ParseCounts reads whole numbers with commas between, none less than least.
func ParseCounts(text string, least int) ([]int, error) {
	parts := strings.Split(text, ",")
	counts := make([]int, len(parts))
	for i, part := range parts {
		if err := parseCount(&counts[i], part, least); err != nil {
			return nil, err
		}
	}
	return counts, nil
}

func parseBelow(x *float64, text string, limit float64) (err error) {
	if *x, err = strconv.ParseFloat(text, 64); err != nil || !(*x > 0) {
		return fmt.Errorf("expected a positive number, not %q", text)
	}
	if *x >= limit {
		return fmt.Errorf("must be less than %g, not %s", limit, text)
	}
	return nil
}

func setEigen(m *Method, text string) error {
	m.Eigen = solver.Eigensolver(text)
	if m.Eigen != solver.EigenSteklov && m.Eigen != solver.EigenPoU && m.Eigen != solver.EigenBlock {
		return fmt.Errorf("expected steklov, pou or block, not %q", text)
	}
	return nil
}

func setMemory(m *Method, text string) error {
	// ParseBytes would take the comma of "1,5GiB" to group digits.
	n, err := humanize.ParseBytes(text)
	if err != nil || n == 0 || n > math.MaxInt64 || strings.Contains(text, ",") {
		return fmt.Errorf("expected a size such as 16GiB, 1.5GB or 500MiB, not %q", text)
	}
	m.Memory = int64(n)
	return nil
}

// Choices holds the settings that a user gave, by [Setting.Name], as text.
type Choices map[string]choice

type choice struct {
	texts []string
	// errorf makes an error that says where the choice was made.
	errorf func(format string, args ...any) error
}

func (c choice) on() bool { return len(c.texts) > 0 && c.texts[0] != "false" }

// SetFlag records a setting from the command line.
func (c Choices) SetFlag(name string, texts ...string) {
	c[name] = choice{texts, func(format string, args ...any) error {
		return fmt.Errorf("--%s: %w", name, fmt.Errorf(format, args...))
	}}
}

// Over returns the flags c together with those choices of a file that they do
// not contradict.
func (c Choices) Over(file Choices) Choices {
	merged := Choices{}
	maps.Copy(merged, file)
	isSteklov := func(c Choices) bool { return slices.Contains(c["eigen"].texts, string(solver.EigenSteklov)) }
	for _, s := range Settings {
		agrees := s.Name == "eigen" && isSteklov(c) || s.Name == "steklov" && isSteklov(file)
		if c[s.Name].on() && !agrees {
			for _, name := range s.displaces {
				delete(merged, name)
			}
		}
	}
	maps.Copy(merged, c)
	return merged
}

// IsList reports whether a setting was given several values.
func (c Choices) IsList(name string) bool {
	return slices.ContainsFunc(c[name].texts, func(text string) bool { return strings.Contains(text, ",") })
}

// TakeCounts removes a setting and returns it as a list of whole numbers, none
// less than least. It returns nil if the setting was not given.
func (c Choices) TakeCounts(name string, least int) ([]int, error) {
	given, ok := c[name]
	if !ok {
		return nil, nil
	}
	delete(c, name)
	counts, err := ParseCounts(given.texts[0], least)
	if err != nil {
		return nil, given.errorf("%w", err)
	}
	return counts, nil
}

// Method checks the choices and returns what they ask for.
func (c Choices) Method() (Method, error) {
	var m Method
	for _, s := range Settings {
		for _, text := range c[s.Name].texts {
			err := errors.New("the value is empty")
			if text != "" {
				err = s.set(&m, text)
			}
			if err != nil {
				return Method{}, c[s.Name].errorf("%w", err)
			}
		}
	}
	if m.OnePass && m.Tolerance != 0 {
		return Method{}, c["tol"].errorf("one pass does not iterate to a tolerance; give one or the other")
	}
	return m, nil
}

func readMethod(table *value) Choices {
	keys := make([]string, len(Settings))
	for i, s := range Settings {
		keys[i] = strings.ReplaceAll(s.Name, "-", "_")
	}
	table.table(keys...)
	choices := Choices{}
	for i, s := range Settings {
		if v := table.get(keys[i]); v != nil {
			choices[s.Name] = choice{v.asFlag(s.Form), v.errorf}
		}
	}
	return choices
}

// asFlag spells a value as it would be on the command line.
func (v *value) asFlag(form Form) []string {
	switch form {
	case Switch:
		return []string{strconv.FormatBool(v.boolean())}
	case Path:
		return []string{v.path()}
	}
	items := []*value{v}
	if v.is(unstable.Array) {
		items = v.items
	}
	texts := make([]string, len(items))
	for i, item := range items {
		if form == Paths {
			texts[i] = item.path()
		} else if item.expect("a number or a word", unstable.Integer, unstable.Float, unstable.String) {
			texts[i] = strings.ReplaceAll(item.data, "_", "")
		}
	}
	if form == Paths {
		return texts
	}
	return []string{strings.Join(texts, ",")}
}
