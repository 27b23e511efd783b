package main

import (
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"
)

// testdata/released holds the command's interface as it was released. Lines and
// files may be added to it, but none is ever changed or removed.

func released(t *testing.T, name string) []string {
	t.Helper()
	text, err := os.ReadFile("testdata/released/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return strings.Split(strings.TrimSpace(string(text)), "\n")
}

func TestReleasedFlagsRemain(t *testing.T) {
	w := newWorkspace(t, nil)
	for _, line := range released(t, "flags.txt") {
		command, flags, _ := strings.Cut(line, ": ")
		help := w.run(0, command+" --help").stdout.String()
		for flag := range strings.FieldsSeq(flags) {
			// A flag that ends in = takes a value, whose name follows it in the help.
			pattern := `(?m)^ +` + strings.Replace(flag, "=", ` \S`, 1)
			if !strings.HasSuffix(flag, "=") {
				pattern += `(  |,)`
			}
			if !regexp.MustCompile(pattern).MatchString(help) {
				t.Errorf("msgfem %s has lost %s", command, flag)
			}
		}
	}
}

// The inputs use every key of problem files, and an unknown key is an error.
func TestReleasedKeysRemain(t *testing.T) {
	w := newWorkspace(t, nil)
	w.must(os.CopyFS(w.dir, os.DirFS("testdata/released/inputs")))
	var command string
	var printed map[string]bool
	for _, line := range released(t, "json.txt") {
		if next, ok := strings.CutPrefix(line, "$ msgfem "); ok {
			command, printed = next, map[string]bool{}
			listKeys(printed, "", w.run(0, command).json().root)
		} else if !printed[line] {
			t.Errorf("msgfem %s no longer prints %s", command, line)
		}
	}
}

// listKeys adds the path and the type of each value, as in ".cases[].name string".
func listKeys(keys map[string]bool, path string, value any) {
	switch v := value.(type) {
	case map[string]any:
		for key, item := range v {
			listKeys(keys, path+"."+key, item)
		}
	case []any:
		for _, item := range v {
			listKeys(keys, path+"[]", item)
		}
	default:
		keys[fmt.Sprintf("%s %T", path, v)] = true
	}
}
