package private

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"unsafe"

	"github.com/msgfem/msgfem/internal/native/host"
)

// sample builds a library that notes, as it loads, what it has been bound to.
func sample(t *testing.T, imports Imports) *Library {
	t.Helper()
	dir := t.TempDir()
	source, path := filepath.Join(dir, "sample.c"), filepath.Join(dir, "libsample.so")
	const text = `#include <stdlib.h>
		int loads, drawn;
		__attribute__((constructor)) static void start(void) { loads++; drawn = rand(); }`
	if err := os.WriteFile(source, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	if out, err := exec.Command("cc", "-shared", "-fPIC", "-Wl,-soname,libsample.so,-z,now,-z,relro", "-o", path, source).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	return &Library{path: path, imports: imports}
}

func variable(c *Copy, name string) *int32 { return (*int32)(c.Function(name)) }

func openFiles(t *testing.T) int {
	entries, err := os.ReadDir("/proc/self/fd")
	if err != nil {
		t.Fatal(err)
	}
	return len(entries)
}

func TestCopiesAreBoundAndApart(t *testing.T) {
	getpid := lookUp(nil, "getpid")
	l := sample(t, Imports{"rand": getpid, "srand": getpid})
	before, seen := openFiles(t), map[*int32]bool{}
	for range 5 {
		c, err := l.Load()
		if err != nil {
			t.Fatal(err)
		}
		loads := variable(c, "loads")
		if seen[loads] || *loads != 1 {
			t.Error("two copies share a variable")
		}
		seen[loads] = true
		if int(*variable(c, "drawn")) != os.Getpid() || !c.Bound("rand") || c.Bound("srand") {
			t.Error("rand, and only rand, should be bound")
		}
	}
	if lookUp(nil, "loads") != nil || openFiles(t) != before {
		t.Error("the process sees a copy, or is left with its file")
	}
	if first := l.Shared(); first == nil || l.Shared() != first {
		t.Error("the shared copy is not one")
	}
}

// The shortage strikes in turn at reading, at making the file and at loading it.
func TestShortageOfDescriptorsPasses(t *testing.T) {
	l := sample(t, nil)
	lowest, err := syscall.Dup(2)
	if err = errors.Join(err, syscall.Close(lowest)); err != nil {
		t.Fatal(err)
	}
	for _, spare := range []int{0, 1, 0} {
		host.WithLimit(t, syscall.RLIMIT_NOFILE, uint64(lowest+spare), func() { _, err = l.Load() })
		if !errors.Is(err, syscall.EMFILE) {
			t.Errorf("with %d spare descriptors: %v", spare, err)
		}
	}
	if _, err := l.Load(); err != nil {
		t.Error(err)
	}
}

func TestWhatCannotBeCopied(t *testing.T) {
	text := filepath.Join(t.TempDir(), "text")
	if err := os.WriteFile(text, []byte("no library"), 0o666); err != nil {
		t.Fatal(err)
	}
	for name, l := range map[string]*Library{
		"static": Holding(unsafe.Pointer(&opening), nil), "missing": {path: text + ".so"}, "text": {path: text}, "program": {path: "/proc/self/exe"},
	} {
		if _, err := l.Load(); err == nil || l.Shared().Function("rand") != nil || l.Shared().Bound("rand") {
			t.Errorf("%s: copied", name)
		}
		if (l == nil) != (name == "static") || l != nil && l.failure == nil {
			t.Errorf("%s: would be tried again", name)
		}
	}
}
