package problem

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"
	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/msgfem/msgfem/cmd/internal/field"
	"github.com/msgfem/msgfem/cmd/internal/formula"
	"github.com/msgfem/msgfem/internal/text"
)

// value is a table, a list or a single value of a problem file, with its place.
//
// The methods that read one record the first fault in the document and return
// zero values, so a section can be read straight through and checked once. A
// nil *value stands for a key that is absent, and reads as zero with no fault.
type value struct {
	doc    *document
	key    string // in full, as in case[2].source.file
	offset int    // in doc.text
	kind   unstable.Kind

	data   string            // of a single value
	items  []*value          // of a list
	names  []string          // of a table, in the file's order
	fields map[string]*value // of a table
}

// errorf returns an error that names v's file, line and key.
func (v *value) errorf(format string, args ...any) error {
	line, _ := v.doc.position(v.offset)
	cause := fmt.Errorf(format, args...)
	if !field.ListsValues(cause) {
		cause = text.EscapeError(cause)
	}
	return v.doc.errorAt(fmt.Sprint("line ", line), fmt.Errorf("%s: %w", cmp.Or(v.key, "the table"), cause))
}

func (v *value) failf(format string, args ...any) {
	if v.doc.err == nil {
		v.doc.err = v.errorf(format, args...)
	}
}

// check records err, if there is one, as a fault of v, and reports whether there was none.
func (v *value) check(err error) bool {
	if err != nil {
		v.failf("%w", err)
	}
	return err == nil
}

func (v *value) is(kind unstable.Kind) bool { return v != nil && v.kind == kind }

// expect reports whether v is present and of one of the kinds, which what describes.
func (v *value) expect(what string, kinds ...unstable.Kind) bool {
	if v == nil {
		return false
	}
	if slices.Contains(kinds, v.kind) {
		return true
	}
	found := v.data
	switch v.kind {
	case unstable.Table:
		found = "a table"
	case unstable.Array:
		found = "a list"
	case unstable.String:
		found = "the text " + text.Quote(v.data)
	}
	v.failf("expected %s, not %s", what, found)
	return false
}

// get returns the entry of a table, or nil.
func (v *value) get(name string) *value {
	if v == nil {
		return nil
	}
	return v.fields[name]
}

// need is get for an entry that must be there.
func (v *value) need(name string) *value {
	if v.get(name) == nil {
		v.failf("%s is missing", name)
	}
	return v.get(name)
}

// keys returns the keys of a table.
func (v *value) keys() []string {
	if !v.expect("a table", unstable.Table) {
		return nil
	}
	return v.names
}

// table checks that v is a table with none but the known keys.
func (v *value) table(known ...string) *value {
	for _, name := range v.keys() {
		if !slices.Contains(known, name) {
			v.get(name).failf("unknown key; the nearest is %q (known here: %s)", Nearest(name, known), strings.Join(known, ", "))
		}
	}
	return v
}

// Nearest returns the one of the known words that is most like word.
func Nearest(word string, known []string) string {
	const telling = 100 // bytes; comparing more would only take time
	word = strings.ToLower(word[:min(len(word), telling)])
	distance := func(k string) int {
		if strings.HasPrefix(word, k) || strings.HasPrefix(k, word) {
			return 1 // tolerance for tol
		}
		return levenshtein.ComputeDistance(word, k)
	}
	return slices.MinFunc(known, func(a, b string) int { return distance(a) - distance(b) })
}

// choice returns the one of the keys that a table has, or "".
func (v *value) choice(names ...string) (chosen string) {
	for _, name := range names {
		if v.get(name) == nil {
			continue
		}
		if chosen != "" {
			v.get(name).failf("give %s or %s, not both", chosen, name)
		}
		chosen = name
	}
	return chosen
}

func (v *value) list() []*value {
	if !v.expect("a list", unstable.Array) {
		return nil
	}
	return v.items
}

// perAxis returns the items of a list that has one for each of dim axes.
func (v *value) perAxis(dim int) []*value {
	items := v.list()
	if v != nil && len(items) != dim {
		v.failf("expected %d values, one for each axis, not %d", dim, len(items))
		return nil
	}
	return items
}

func (v *value) text() string {
	if !v.expect("text in quotes", unstable.String) {
		return ""
	}
	return v.data
}

// name returns that of a phase or a region, which may be written as a number.
func (v *value) name() string {
	if !v.expect("a name or a number", unstable.String, unstable.Integer, unstable.Float) {
		return ""
	}
	return v.data
}

// sameAs reports whether another single value, which may be nil, has the same text or number.
func (v *value) sameAs(other *value) bool {
	if other == nil {
		return false
	}
	x, errX := strconv.ParseFloat(v.data, 64)
	y, errY := strconv.ParseFloat(other.data, 64)
	return v.data == other.data || errX == nil && errY == nil && x == y
}

// path returns a file name, which the problem file gives relative to itself.
func (v *value) path() string {
	name := v.text()
	if v != nil && name == "" {
		v.failf("the file name is empty")
	}
	if name == "" || filepath.IsAbs(name) || v.doc.inMemory {
		return name
	}
	// Not filepath.Join, whose cleaning of ".." is wrong after a symbolic link.
	dir, _ := filepath.Split(v.doc.path)
	return dir + name
}

func (v *value) boolean() bool { return v.expect("true or false", unstable.Bool) && v.data == "true" }

// integer returns a whole number that is at least least.
func (v *value) integer(least int) int {
	if !v.expect("a whole number", unstable.Integer) {
		return 0
	}
	n, err := strconv.ParseInt(v.data, 0, 0)
	if v.check(err) && int(n) < least {
		v.failf("must be at least %d, not %d", least, n)
	}
	return int(n)
}

// counts returns a list of positive whole numbers, one for each axis.
func (v *value) counts() []int {
	var counts []int
	for _, item := range v.list() {
		counts = append(counts, item.integer(1))
	}
	if v != nil && len(counts) != 2 && len(counts) != 3 {
		v.failf("expected 2 or 3 numbers, one for each axis, not %d", len(counts))
	}
	return counts
}

// number returns a finite number, which may be written as a formula: "1/400".
func (v *value) number() float64 {
	x, ok := v.formula(3).Constant()
	if !ok {
		v.failf("expected a number, not a formula that depends on position")
	}
	return x
}

func (v *value) positive() float64 {
	x := v.number()
	if v != nil && x <= 0 {
		v.failf("must be positive, not %g", x)
	}
	return x
}

func (v *value) point(dim int) (p [3]float64) {
	for axis, item := range v.perAxis(dim) {
		p[axis] = item.number()
	}
	return p
}

// formula returns a number or a formula in dim dimensions.
func (v *value) formula(dim int) formula.Formula {
	if !v.expect("a number or a formula", unstable.Integer, unstable.Float, unstable.String) {
		return formula.Number(0)
	}
	var f formula.Formula
	switch v.kind {
	case unstable.Integer:
		f = formula.Number(float64(v.integer(math.MinInt)))
	case unstable.Float:
		x, err := strconv.ParseFloat(strings.ReplaceAll(v.data, "_", ""), 64)
		v.check(err)
		f = formula.Number(x)
	default:
		var err error
		if f, err = formula.Parse(v.data, dim); err != nil {
			v.failInFormula(err)
			return formula.Number(0)
		}
	}
	if x, ok := f.Constant(); ok && (math.IsNaN(x) || math.IsInf(x, 0)) {
		v.failf("%s is not a finite number", v.data)
	}
	return f
}

// failInFormula places a fault in the file, unless escapes in the string make
// the formula differ from its spelling there.
func (v *value) failInFormula(err error) {
	fault, placed := errors.AsType[*formula.Error](err)
	const longestOpening = len(`"""` + "\n")
	start := strings.Index(v.doc.text[v.offset+1:], v.data) + 1
	if !placed || start == 0 || start > longestOpening || v.doc.err != nil || v.doc.inMemory {
		v.failf("%w", err)
		return
	}
	before := string([]rune(v.data)[:min(fault.Offset, utf8.RuneCountInString(v.data))])
	line, column := v.doc.position(v.offset + start + len(before))
	v.doc.err = text.EscapeError(fmt.Errorf("%s: line %d, column %d: %s: %s", v.doc.path, line, column, v.key, fault.Message))
}
