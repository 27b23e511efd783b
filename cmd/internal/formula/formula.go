// Package formula evaluates the formulas of problem files, such as
// "1e3 * exp(-10*(x-0.35)^2)".
//
// A formula is floating point throughout: 1/40 is 0.025, and a comparison is 1
// or 0. The parser is expr's. Its virtual machine boxes every value, which is
// too slow for millions of points, so the syntax tree is compiled to closures
// here, and whatever does not depend on position is evaluated once.
package formula

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser"
)

// Formula is a function of position. It is safe for concurrent use.
type Formula struct{ term }

// Error is a fault at a place in a formula.
type Error struct {
	// Offset counts the characters before the fault.
	Offset  int
	Message string
}

func (e *Error) Error() string { return fmt.Sprintf("character %d: %s", e.Offset+1, e.Message) }

var (
	fortranExponent = regexp.MustCompile(`(\b\d+\.?\d*)[dD]([-+]?\d)`)
	comment         = regexp.MustCompile(`/[/*]`)
)

// Parse compiles a formula in the first dim of x, y and z. Errors are [*Error].
func Parse(source string, dim int) (Formula, error) {
	if strings.TrimSpace(source) == "" {
		return Formula{}, &Error{Message: "the formula is empty"}
	}
	// The parser splits all of the text before it minds its own limits.
	const longest = 1 << 20
	if len(source) > longest {
		return Formula{}, &Error{Message: "the formula exceeds the limit of 1 MiB"}
	}
	// The parser would drop the rest of "x // 2" as a comment.
	if at := comment.FindStringIndex(source); at != nil {
		return Formula{}, &Error{utf8.RuneCountInString(source[:at[0]]), "unknown operator " + source[at[0]:at[1]]}
	}
	tree, err := parser.Parse(fortranExponent.ReplaceAllString(source, "${1}e$2"))
	if err != nil {
		if syntax, ok := errors.AsType[*file.Error](err); ok {
			return Formula{}, &Error{syntax.From, explain(syntax.Message)}
		}
		return Formula{}, &Error{Message: err.Error()}
	}
	t, err := compiler{dim}.compile(tree.Node)
	return Formula{t}, err
}

var tokenKind = regexp.MustCompile(`token \w+\((".*")\)`)

// explain rewords the parser's messages that speak of its own tokens.
func explain(message string) string {
	if message == "unexpected token EOF" {
		return "the formula ends too soon"
	}
	return tokenKind.ReplaceAllString(message, "$1")
}

// Number returns the formula that is v everywhere.
func Number(v float64) Formula { return Formula{constant(v)} }

// At returns the value at a point.
func (f Formula) At(p [3]float64) float64 { return f.at(p[0], p[1], p[2]) }

// Constant returns the value of a formula that does not depend on position,
// and false for any other.
func (f Formula) Constant() (float64, bool) { return f.value, f.constant }
