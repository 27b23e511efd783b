package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/msgfem/msgfem/internal/native/mpi"
)

// binary is the command, built once for all tests.
var binary string

// hangLimit ends a command that hangs. No test comes near it.
const hangLimit = 3 * time.Minute

func TestMain(m *testing.M) { os.Exit(buildAndRun(m)) }

func buildAndRun(m *testing.M) int {
	dir, err := os.MkdirTemp("", "msgfem-test")
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		return 1
	}
	defer func() { _ = os.RemoveAll(dir) }()
	binary = filepath.Join(dir, "msgfem")
	build := exec.Command("go", "build", "-buildvcs=false", "-ldflags", "-X main.version=v9.9.9-test", "-o", binary)
	if mpi.Enabled {
		build.Args = append(build.Args, "-tags", "mpi")
	}
	if out, err := build.CombinedOutput(); err != nil {
		fmt.Fprintf(os.Stderr, "%v\n%s", err, out)
		return 1
	}
	return m.Run()
}

// workspace is a folder in which commands run.
type workspace struct {
	*testing.T
	dir string
}

type files map[string]string

func newWorkspace(t *testing.T, content files) workspace {
	t.Helper()
	w := workspace{t, t.TempDir()}
	for name, text := range content {
		w.must(os.WriteFile(w.path(name), []byte(text), 0o666))
	}
	return w
}

func (w workspace) path(name string) string { return filepath.Join(w.dir, name) }

func (w workspace) must(err error) {
	w.Helper()
	if err != nil {
		w.Fatal(err)
	}
}

// holds checks that the folder has these files and no others, hidden ones included.
func (w workspace) holds(want ...string) {
	w.Helper()
	entries, err := os.ReadDir(w.dir)
	w.must(err)
	var got []string
	for _, entry := range entries {
		got = append(got, entry.Name())
	}
	if slices.Sort(want); !slices.Equal(got, want) {
		w.Errorf("the folder holds %q, want %q", got, want)
	}
}

// process is a command that has been started.
type process struct {
	workspace
	cmd            *exec.Cmd
	stdout, stderr bytes.Buffer
}

func (w workspace) command(program string, args ...string) *process {
	ctx, cancel := context.WithTimeout(w.Context(), hangLimit)
	w.Cleanup(cancel)
	p := &process{workspace: w, cmd: exec.CommandContext(ctx, program, args...)}
	p.cmd.Dir, p.cmd.Stdout, p.cmd.Stderr, p.cmd.WaitDelay = w.dir, &p.stdout, &p.stderr, time.Second
	p.cmd.Env = append(os.Environ(), "PATH="+filepath.Dir(binary)+string(os.PathListSeparator)+os.Getenv("PATH"))
	return p
}

func (p *process) start() *process {
	p.Helper()
	p.must(p.cmd.Start())
	return p
}

func (p *process) wait() int {
	p.Helper()
	if err := p.cmd.Wait(); err != nil && !errors.As(err, new(*exec.ExitError)) {
		p.Fatal(err)
	}
	return p.cmd.ProcessState.ExitCode()
}

// exits waits for the process, which must end with the given status.
func (p *process) exits(want int) *process {
	p.Helper()
	if got := p.wait(); got != want {
		p.Fatalf("%q: exit status %d, want %d\n%s", p.cmd.Args, got, want, &p.stderr)
	}
	return p
}

// run runs msgfem with the words of a line, which must end with the given status.
func (w workspace) run(status int, line string) *process {
	w.Helper()
	return w.command(binary, strings.Fields(line)...).start().exits(status)
}

func (w workspace) contains(text *bytes.Buffer, wanted ...string) {
	w.Helper()
	for _, want := range wanted {
		if !strings.Contains(strings.Join(strings.Fields(text.String()), " "), want) {
			w.Errorf("%q is missing from:\n%s", want, text)
		}
	}
}

// result is the JSON object that a command printed.
type result struct {
	*testing.T
	root map[string]any
}

func (p *process) json() result {
	p.Helper()
	r := result{T: p.T}
	if err := json.Unmarshal(p.stdout.Bytes(), &r.root); err != nil {
		p.Fatalf("%v in\n%s", err, &p.stdout)
	}
	return r
}

// lookup follows a path such as "cases.0.flux.xmin".
func (r result) lookup(path string) (value any, ok bool) {
	value = r.root
	for key := range strings.SplitSeq(path, ".") {
		switch v := value.(type) {
		case map[string]any:
			if value, ok = v[key]; !ok {
				return nil, false
			}
		case []any:
			i, err := strconv.Atoi(key)
			if err != nil || i >= len(v) {
				return nil, false
			}
			value = v[i]
		default:
			return nil, false
		}
	}
	return value, true
}

func (r result) number(path string) float64 {
	r.Helper()
	value, _ := r.lookup(path)
	x, ok := value.(float64)
	if !ok {
		r.Fatalf("%s is %v, not a number, in %v", path, value, r.root)
	}
	return x
}

func (r result) near(path string, want, tolerance float64) {
	r.Helper()
	if got := r.number(path); !(math.Abs(got-want) <= tolerance*math.Abs(want)) {
		r.Errorf("%s = %.10g, want %.10g", path, got, want)
	}
}

func (r result) is(path string, want any) {
	r.Helper()
	if got, ok := r.lookup(path); !ok || got != want {
		r.Errorf("%s = %v (present: %v), want %v", path, got, ok, want)
	}
}

func (r result) lacks(paths ...string) {
	r.Helper()
	for _, path := range paths {
		if value, ok := r.lookup(path); ok {
			r.Errorf("%s is there, with the value %v", path, value)
		}
	}
}

func (r result) positive(paths ...string) {
	r.Helper()
	for _, path := range paths {
		if x := r.number(path); x <= 0 {
			r.Errorf("%s = %g, want a positive number", path, x)
		}
	}
}

// withData returns a workspace in which the folder "data" holds the public data.
func withData(t *testing.T, content files) workspace {
	t.Helper()
	dir := os.Getenv("MSGFEM_DATA")
	if dir == "" {
		t.Skip("MSGFEM_DATA is not set")
	}
	w := newWorkspace(t, content)
	dir, err := filepath.Abs(dir)
	w.must(err)
	w.must(os.Symlink(dir, w.path("data")))
	return w
}
