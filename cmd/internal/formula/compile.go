package formula

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/expr-lang/expr/ast"
)

type evaluator = func(x, y, z float64) float64

// term is a compiled part of a formula.
type term struct {
	at       evaluator
	constant bool
	value    float64 // if constant
}

func constant(v float64) term {
	return term{at: func(_, _, _ float64) float64 { return v }, constant: true, value: v}
}

// fold makes a term of at, which depends on position only through operands.
func fold(at evaluator, operands ...term) term {
	if slices.ContainsFunc(operands, func(t term) bool { return !t.constant }) {
		return term{at: at}
	}
	return constant(at(0, 0, 0))
}

type compiler struct{ dim int }

func errorAt(node ast.Node, format string, args ...any) error {
	return &Error{node.Location().From, fmt.Sprintf(format, args...)}
}

func (c compiler) compile(node ast.Node) (term, error) {
	switch n := node.(type) {
	case *ast.IntegerNode:
		return constant(float64(n.Value)), nil
	case *ast.FloatNode:
		return constant(n.Value), nil
	case *ast.IdentifierNode:
		return c.variable(n)
	case *ast.UnaryNode:
		return c.apply(n, n.Operator, n.Node)
	case *ast.BinaryNode:
		if links := chainOf(n); links != nil {
			return c.chain(links)
		}
		return c.apply(n, n.Operator, n.Left, n.Right)
	case *ast.ConditionalNode:
		if n.Cond == n.Exp1 {
			return c.apply(n, "?:", n.Cond, n.Exp2)
		}
		return c.apply(n, "?", n.Cond, n.Exp1, n.Exp2)
	case *ast.BuiltinNode:
		return c.apply(n, n.Name, n.Arguments...)
	case *ast.CallNode:
		if callee, ok := n.Callee.(*ast.IdentifierNode); ok {
			return c.apply(n, callee.Value, n.Arguments...)
		}
	}
	// The node is not printed, since that would spell out shared operands again and again.
	return term{}, errorAt(node, "this is not a number, a name or an operation on them")
}

// chainOf returns the comparisons of a < b < c, or nil for any other node. The
// parser joins them with &&, and gives neighbours the very same operand.
func chainOf(n *ast.BinaryNode) []*ast.BinaryNode {
	var links []*ast.BinaryNode
	for n.Operator == "&&" {
		left, leftOK := n.Left.(*ast.BinaryNode)
		right, rightOK := n.Right.(*ast.BinaryNode)
		if !leftOK || !rightOK {
			return nil
		}
		before := left
		if last, ok := left.Right.(*ast.BinaryNode); ok && left.Operator == "&&" {
			before = last
		}
		if before.Right != right.Left {
			return nil
		}
		links, n = append(links, right), left
	}
	if links != nil {
		links = append(links, n)
		slices.Reverse(links)
	}
	return links
}

// chain compiles a < b < c so that b is compiled and evaluated once. Otherwise
// the work would double with each level of nesting.
func (c compiler) chain(links []*ast.BinaryNode) (term, error) {
	operands, holds := []ast.Node{links[0].Left}, []func(a, b float64) float64{}
	for _, link := range links {
		operands, holds = append(operands, link.Right), append(holds, binary[link.Operator])
	}
	terms, err := c.compileAll(operands)
	if err != nil {
		return term{}, err
	}
	return fold(func(x, y, z float64) float64 {
		a := terms[0].at(x, y, z)
		for i, next := range terms[1:] {
			b := next.at(x, y, z)
			if holds[i](a, b) == 0 {
				return 0
			}
			a = b
		}
		return 1
	}, terms...), nil
}

func (c compiler) compileAll(nodes []ast.Node) (terms []term, err error) {
	terms = make([]term, len(nodes))
	for i, node := range nodes {
		if terms[i], err = c.compile(node); err != nil {
			return nil, err
		}
	}
	return terms, nil
}

func (c compiler) variable(n *ast.IdentifierNode) (term, error) {
	switch {
	case n.Value == "x":
		return term{at: func(x, _, _ float64) float64 { return x }}, nil
	case n.Value == "y":
		return term{at: func(_, y, _ float64) float64 { return y }}, nil
	case n.Value == "z" && c.dim == 3:
		return term{at: func(_, _, z float64) float64 { return z }}, nil
	case n.Value == "pi":
		return constant(math.Pi), nil
	case n.Value == "e":
		return constant(math.E), nil
	}
	return term{}, errorAt(n, "unknown name %q; a formula in %dD has %s, pi and e",
		n.Value, c.dim, strings.Join([]string{"x", "y", "z"}[:c.dim], ", "))
}

// apply compiles an operator or a function with its operands.
func (c compiler) apply(node ast.Node, name string, operands ...ast.Node) (term, error) {
	one, two := unary[name], binary[name]
	if one == nil && two == nil && name != "?" {
		if _, ok := node.(*ast.BinaryNode); ok {
			return term{}, errorAt(node, "unknown operator %s", name)
		}
		return term{}, errorAt(node, "unknown function %q; there are %s", name, strings.Join(functionNames(), ", "))
	}
	terms, err := c.compileAll(operands)
	if err != nil {
		return term{}, err
	}
	variadic := name == "min" || name == "max"
	switch n := len(terms); {
	case name == "?":
		return choose(terms[0], terms[1], terms[2]), nil
	case n == 1 && one != nil:
		a := terms[0].at
		return fold(func(x, y, z float64) float64 { return one(a(x, y, z)) }, terms[0]), nil
	case n == 2 && two != nil, n > 2 && variadic:
		result := terms[0]
		for _, next := range terms[1:] {
			result = fold(combine(name, result, next), result, next)
		}
		return result, nil
	case one != nil:
		return term{}, errorAt(node, "%s takes 1 argument, not %d", name, n)
	default:
		return term{}, errorAt(node, "%s takes 2 arguments, not %d", name, n)
	}
}

func choose(condition, yes, no term) term {
	if condition.constant {
		if condition.value != 0 {
			return yes
		}
		return no
	}
	return term{at: func(x, y, z float64) float64 {
		if condition.at(x, y, z) != 0 {
			return yes.at(x, y, z)
		}
		return no.at(x, y, z)
	}}
}

// combine applies a binary operation. The commonest forms get closures of their
// own, which saves a call or two each.
func combine(name string, left, right term) evaluator {
	a, b, k := left.at, right.at, right.value
	switch {
	case (name == "^" || name == "**") && right.constant && k == 2:
		return func(x, y, z float64) float64 { v := a(x, y, z); return v * v }
	case name == "-" && right.constant:
		return func(x, y, z float64) float64 { return a(x, y, z) - k }
	case name == "*" && left.constant:
		k := left.value
		return func(x, y, z float64) float64 { return k * b(x, y, z) }
	case name == "+":
		return func(x, y, z float64) float64 { return a(x, y, z) + b(x, y, z) }
	case name == "-":
		return func(x, y, z float64) float64 { return a(x, y, z) - b(x, y, z) }
	case name == "*":
		return func(x, y, z float64) float64 { return a(x, y, z) * b(x, y, z) }
	}
	operation := binary[name]
	return func(x, y, z float64) float64 { return operation(a(x, y, z), b(x, y, z)) }
}
