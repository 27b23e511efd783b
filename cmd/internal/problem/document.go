package problem

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/internal/text"
)

// document is the text of a problem file and the first fault found in it.
type document struct {
	path, text string
	err        error
	// inMemory says that a program wrote the text, so that its lines tell the user nothing.
	// Its arrays stand in for the files of those names.
	inMemory bool
	arrays   map[string]*volume.Volume
}

// errorAt returns an error that names the file and a place in it, which may be empty.
func (d *document) errorAt(place string, cause error) error {
	if place != "" && !d.inMemory {
		cause = fmt.Errorf("%s: %w", place, cause)
	}
	if d.path == "" {
		return cause
	}
	return fmt.Errorf("%s: %w", text.Escape(d.path), cause)
}

func (d *document) position(offset int) (line, column int) {
	before := d.text[:offset]
	return 1 + strings.Count(before, "\n"), 1 + utf8.RuneCountInString(before[strings.LastIndexByte(before, '\n')+1:])
}

// parse returns the top table of a TOML text. The library's decoder judges the
// text, but forgets where values were, so the tree is built from its parser.
func parse(path, source string) (*value, error) {
	doc := &document{path: path, text: respellFortran(source)}
	var decoded map[string]any
	if err := toml.Unmarshal([]byte(doc.text), &decoded); err != nil {
		return nil, doc.syntaxError(err)
	}
	root := &value{doc: doc, kind: unstable.Table}
	current := root
	var parser unstable.Parser
	parser.Reset([]byte(doc.text))
	for parser.NextExpression() {
		switch node := parser.Expression(); node.Kind {
		case unstable.Table:
			current = root.descend(node.Key())
		case unstable.ArrayTable:
			list := root.descend(node.Key())
			list.kind = unstable.Array
			current = list.push(int(node.Child().Raw.Offset))
		case unstable.KeyValue:
			current.descend(node.Key()).fill(node.Value())
		}
	}
	return root, parser.Error()
}

// descend follows a dotted key from v, making the tables that are not there yet.
func (v *value) descend(key unstable.Iterator) *value {
	for key.Next() {
		if v.kind == unstable.Array {
			v = v.items[len(v.items)-1] // [case.source] belongs to the last [[case]]
		}
		name := string(key.Node().Data)
		if v.fields[name] == nil {
			if v.fields == nil {
				v.fields = map[string]*value{}
			}
			v.names = append(v.names, name)
			v.fields[name] = &value{
				doc: v.doc, key: strings.TrimPrefix(v.key+"."+spellKey(name), "."),
				offset: int(key.Node().Raw.Offset), kind: unstable.Table,
			}
		}
		v = v.fields[name]
	}
	return v
}

var plainKey = regexp.MustCompile(`^[\pL\pN_:+-]{1,40}$`)

// spellKey writes one part of a key for a message.
func spellKey(name string) string {
	if plainKey.MatchString(name) {
		return name
	}
	return text.Quote(name)
}

// push adds an item to a list. Messages count items from one.
func (v *value) push(offset int) *value {
	item := &value{doc: v.doc, key: fmt.Sprintf("%s[%d]", v.key, len(v.items)+1), offset: offset, kind: unstable.Table}
	v.items = append(v.items, item)
	return item
}

func (v *value) fill(node *unstable.Node) {
	if node.Raw.Length > 0 {
		v.offset = int(node.Raw.Offset)
	}
	switch children := node.Children(); node.Kind {
	case unstable.InlineTable:
		for children.Next() {
			v.descend(children.Node().Key()).fill(children.Node().Value())
		}
	case unstable.Array:
		v.kind = unstable.Array
		for children.Next() {
			item := v.push(v.offset)
			if item.fill(children.Node()); len(item.items) > 0 {
				item.offset = item.items[0].offset // the parser gives no place for a list
			}
		}
	default:
		v.kind, v.data = node.Kind, string(node.Data)
	}
}

// fortranNumber matches a number such as 1.0D+03, and also strings and comments,
// so that what is inside them is passed over.
var fortranNumber = regexp.MustCompile(`(?s:""".*?"""|'''.*?''')|"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|#.*|\b\d+(?:\.\d*[dD][-+]?|[dD][-+])\d+\b`)

func respellFortran(source string) string {
	return fortranNumber.ReplaceAllStringFunc(source, func(match string) string {
		if match[0] < '0' || match[0] > '9' {
			return match
		}
		x, err := text.ParseFloat([]byte(match))
		if err != nil {
			return match
		}
		return strconv.FormatFloat(x, 'e', -1, 64)
	})
}

// syntaxHints name the usual causes of a line that is not TOML.
var syntaxHints = []struct {
	line *regexp.Regexp
	hint string
}{
	{regexp.MustCompile(`[\x{a0}\x{202f}\x{200b}]`), "the line has a no-break or invisible space; type a plain one"},
	{regexp.MustCompile("^```"), "remove the Markdown fence"},
	{regexp.MustCompile(`[“”‘’]`), `use straight quotes (")`},
	{regexp.MustCompile(`^[^=\[\]{}]*\pL[^=\[\]{}]*$`), "expected key = value; a title or a comment must start with #"},
	{regexp.MustCompile(`=\s*[-+]?\d+,\d`), "write numbers with a decimal point, not a comma, and lists in [brackets]"},
	{regexp.MustCompile(`;`), "separate values with commas, not semicolons, and write numbers with a decimal point"},
	{regexp.MustCompile(`"[^"]*\\`), `write paths with / in place of \`},
	{regexp.MustCompile(`[=\[,]\s*[-+]?(\.\d|\d+\.(\D|$))`), "a number needs digits on both sides of its point, as in 0.5 or 1.0"},
	{regexp.MustCompile(`=\s*([^\s"'\[{\dtf+-]|f[^a]|[-+\d.eE]+\s*[*/^(])`), "formulas, names and paths go in quotes"},
}

func (d *document) syntaxError(err error) error {
	message := strings.TrimPrefix(err.Error(), "toml: ")
	decode, ok := errors.AsType[*toml.DecodeError](err)
	if !ok {
		return fmt.Errorf("%s: %s", d.path, message)
	}
	line, column := decode.Position()
	if lines := strings.Split(d.text, "\n"); line <= len(lines) && !strings.Contains(message, "already") {
		code, _, _ := strings.Cut(lines[line-1], "#")
		for _, h := range syntaxHints {
			if h.line.MatchString(code) {
				message += " (" + h.hint + ")"
				break
			}
		}
	}
	return fmt.Errorf("%s: line %d, column %d: %s", d.path, line, column, message)
}
