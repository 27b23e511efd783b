package problem

import (
	"fmt"
	"strings"
	"testing"

	"github.com/msgfem/msgfem/cmd/internal/format/volume"
)

// build returns the description of a problem file, and its warnings.
func build(t *testing.T, source string) (*Description, string) {
	t.Helper()
	f, err := Open(folder(t, source))
	if err != nil {
		t.Fatal(err)
	}
	var warnings string
	d, err := f.Build(1, func(message string) { warnings += message })
	if err != nil {
		t.Fatal(err)
	}
	return d, warnings
}

func TestCodePageIsReportedOutsideComments(t *testing.T) {
	for rest, want := range map[string]string{
		"[[case]]\nname = \"\xd1\xea\xe2\"":          `line 6: "Ñêâ" is not UTF-8`,
		"[[case]]\nname = '''#\n\xe9'''":             "line 6: ",
		"[[case]]\nname = \"\\\"#\xe9\"":             "line 6: ",
		"[[case]] # it's \xb5m\nname = 'Скв' # \xb5": "",
	} {
		if _, got := build(t, unit+rest); !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%q: got the warnings %q, want %q", rest, got, want)
		}
	}
}

func TestOriginOfTheCoefficient(t *testing.T) {
	const deck = "coefficient.file = 'box.grdecl'\n"
	for source, want := range map[string]volume.Origin{
		"coefficient.file = 'k.npy'\ngrid.spacing = 2": {},
		deck:                                   {Deck: true},
		deck + "grid.spacing = [[1, 3], 5, 7]": {Deck: true},
		deck + "grid.spacing = [2, 5, 7]":      {Deck: true, Altered: true},
	} {
		if d, warnings := build(t, source); d.Origin != want || (warnings != "") != want.Altered {
			t.Errorf("%q: got %+v and %q, want %+v", source, d.Origin, warnings, want)
		}
	}
}

func TestUsersTextIsEscapedInErrors(t *testing.T) {
	const odd = `"a\u001b[31m\nb"`
	for _, source := range []string{
		odd + " = 1", odd + " = 1\n" + odd + " = 2", unit + "[boundary]\n" + odd + ".dirichlet = 1",
		"coefficient.file = " + odd, "coefficient.value = 1\nmesh.file = " + odd, unit + "[source]\nfile = " + odd,
		onGrid + "[coefficient]\nvalue = " + odd, onGrid + "[coefficient]\nvalue = \"1/0\\n\"", onGrid + "[coefficient]\nvalue = \"1 '\\n\"",
		onMesh + "[coefficient.regions]\n" + odd + " = 1", "coefficient.file = 'k.npy'\ncoefficient.phases." + odd + " = 1",
		unit + "[method]\nmemory = " + odd, unit + "\x1b = 1",
	} {
		if _, err := read(t, source); err == nil || strings.ContainsAny(err.Error(), "\x1b\n") {
			t.Errorf("%q: got %q", source, err)
		}
	}
}

func TestLimitsOfTheSyntax(t *testing.T) {
	long := strings.Repeat("a.", 1000) + "a"
	var lists strings.Builder
	for i := range maxKeys + 1 {
		fmt.Fprintf(&lists, "[[a%d]]\n", i)
	}
	for source, want := range map[string]string{
		lists.String():   "keys exceed",
		long + " = 1":    "32 parts",
		"[" + long + "]": "32 parts",
		"a = {" + strings.Repeat(`"a" . `, 1000) + "a = 1}": "32 parts",
		"a = " + strings.Repeat("[\n", 1000):                "32 levels",
		"a = " + strings.Repeat("{a=", 1000):                "32 levels",
		strings.Repeat("a = 1\n", maxKeys+1):                "keys exceed",
		"a = '" + long + "' # " + strings.Repeat("[", 1000): "unknown key",
	} {
		if _, err := read(t, source); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.30q: got %v, want %q", source, err, want)
		}
	}
}
