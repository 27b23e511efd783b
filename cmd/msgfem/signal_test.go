package main

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

// long takes far longer than the tests let it run.
const long = `grid.cells = [64, 64, 64]
coefficient.fibres = { seed = 1 }
source.value = 1
boundary.xmin.dirichlet = 0
[method]
reference = true
`

// await returns once a file matches the pattern.
func (w workspace) await(pattern string) {
	w.Helper()
	for start := time.Now(); time.Since(start) < hangLimit; time.Sleep(5 * time.Millisecond) {
		if found, _ := filepath.Glob(w.path(pattern)); len(found) > 0 {
			return
		}
	}
	w.Fatalf("%s never appeared", pattern)
}

func TestSignalDuringARead(t *testing.T) {
	w := newWorkspace(t, nil)
	w.must(syscall.Mkfifo(w.path("p.toml"), 0o600))
	p := w.command(binary, "solve", "p.toml").start()
	pipe, err := os.OpenFile(w.path("p.toml"), os.O_WRONLY, 0) // returns once the command reads
	w.must(err)
	w.must(p.cmd.Process.Signal(syscall.SIGINT))
	p.exits(130)
	w.must(pipe.Close())
}

func TestSignalDuringTheSetUp(t *testing.T) {
	for signal, status := range map[syscall.Signal]int{syscall.SIGINT: 130, syscall.SIGTERM: 143} {
		w := newWorkspace(t, files{"p.toml": long, "u.vti": "an older result"})
		p := w.command(binary, "solve", "p.toml", "--basis", "spaces", "--out", "u.vti").start()
		w.await("spaces/*")
		w.must(p.cmd.Process.Signal(signal))
		w.contains(&p.exits(status).stderr, "stopped by a signal")
		w.holds("p.toml", "spaces", "u.vti")
		if old, err := os.ReadFile(w.path("u.vti")); string(old) != "an older result" || p.stdout.Len() > 0 {
			t.Errorf("u.vti holds %q (%v), and standard output %q", old, err, &p.stdout)
		}
	}
}

func TestSignalBetweenOutputs(t *testing.T) {
	w := newWorkspace(t, files{"p.toml": slabs + string(bytes.Repeat([]byte("[[case]]\n"), 2000))})
	p := w.command(binary, "solve", "p.toml", "--out", "u.png").start()
	for pending := 0; pending < 2; { // one alone may only be trying the folder
		w.await(".msgfem-*")
		found, _ := filepath.Glob(w.path(".msgfem-*"))
		pending = len(found)
	}
	w.must(p.cmd.Process.Signal(syscall.SIGTERM))
	p.exits(143)
	w.holds("p.toml")
}

func TestProgressOnATerminal(t *testing.T) {
	w := newWorkspace(t, files{"p.toml": rough})
	screen, err := os.OpenFile("/dev/ptmx", os.O_RDWR|syscall.O_NOCTTY, 0)
	if err != nil {
		t.Skip("there are no pseudo-terminals:", err)
	}
	defer func() { w.must(screen.Close()) }()
	w.must(unix.IoctlSetPointerInt(int(screen.Fd()), unix.TIOCSPTLCK, 0))
	number, err := unix.IoctlGetInt(int(screen.Fd()), unix.TIOCGPTN)
	w.must(err)
	terminal, err := os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_RDWR|syscall.O_NOCTTY, 0)
	w.must(err)

	p := w.command(binary, "solve", "p.toml", "--json", "--subdomains", "3,3")
	p.cmd.Stderr = terminal
	p.start().must(terminal.Close())
	shown, _ := io.ReadAll(screen) // which ends in an error once the command has ended
	p.exits(0).json().positive("energy_norm")
	if !bytes.Contains(shown, []byte("local spaces")) || !bytes.HasSuffix(shown, []byte("\r\x1b[K")) {
		t.Errorf("want a bar that is cleared at the end, got %q", shown)
	}
}
