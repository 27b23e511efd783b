//go:build mpi

package main

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/msgfem/msgfem/cmd/internal/field"
	"github.com/msgfem/msgfem/cmd/internal/format/volume"
)

// mpirun starts a shell command on each of several ranks of this machine. In it,
// $rank is the rank's number.
func (w workspace) mpirun(ranks int, script string) *process {
	w.Helper()
	if _, err := exec.LookPath("mpirun"); err != nil {
		if os.Getenv("MSGFEM_REQUIRE_TOOLS") != "" {
			w.Fatal(err)
		}
		w.Skip(err)
	}
	args := strings.Fields("--mca btl self,vader --mca oob_tcp_if_include lo --oversubscribe --bind-to none --allow-run-as-root -n")
	return w.command("mpirun", append(args, strconv.Itoa(ranks), "sh", "-c", "rank=$OMPI_COMM_WORLD_RANK; "+script)...).start()
}

// triangles returns a Gmsh file of the unit square, cut into 2n² triangles.
func triangles(n int) string {
	var nodes, cells strings.Builder
	for i := range (n + 1) * (n + 1) {
		fmt.Fprintln(&nodes, i+1, float64(i%(n+1))/float64(n), float64(i/(n+1))/float64(n), 0)
	}
	for i := range n * n {
		corner := i + i/n + 1
		fmt.Fprintln(&cells, 2*i+1, 2, 0, corner, corner+1, corner+n+2)
		fmt.Fprintln(&cells, 2*i+2, 2, 0, corner, corner+n+2, corner+n+1)
	}
	return fmt.Sprintf("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n%d\n%s$EndNodes\n$Elements\n%d\n%s$EndElements\n",
		(n+1)*(n+1), &nodes, 2*n*n, &cells)
}

func TestRanksAgree(t *testing.T) {
	image := make([]byte, 12*12*12)
	for i := range image {
		image[i] = byte(i * i % 251)
	}
	inputs := files{
		"grid.toml": rough + "[[case]]\n[[case]]\nsource.file = 'f.txt'", "f.txt": strings.Repeat("1\n-2\n0\n", 16*40),
		"square.msh": triangles(24), "k.raw": string(image),
		"mesh.toml": "mesh.file = 'square.msh'\ncoefficient.random = { cells = [8, 8], sigma = 2 }\n" +
			"source.value = 1\nboundary.default.dirichlet = 0\noutput.probes = [[0.9, 0.8]]",
	}
	for _, c := range []struct {
		line, output string
		keys         []string
	}{
		{"solve grid.toml --subdomains 3,2", "u-case-2.npy", []string{"cases.0.energy_norm", "cases.1.flux.xmin", "cases.1.probes.0"}},
		{"solve mesh.toml --subdomains 5", "u.npy", []string{"energy_norm", "flux.default", "probes.0"}},
		{
			"upscale k.raw --cells 12,12,12 --dtype uint8 --phase 0:99=1 --phase 100:=50 --subdomains 2,2,2", "u-fv-z.npy",
			[]string{"effective.fem.x", "effective.fv.z"},
		},
		{
			"upscale k.raw --cells 12,12,12 --dtype uint8 --phase 0:99=1 --phase 100:=50 --scheme fv --blocks 2,5,3", "u.npy",
			[]string{"blocks.fv.y.29", "coarse.effective.fv.z"},
		},
	} {
		t.Run(c.output, func(t *testing.T) {
			var want result
			var wantU []float64
			for ranks := 1; ranks <= 3; ranks++ {
				w := newWorkspace(t, inputs)
				r := w.mpirun(ranks, "exec msgfem "+c.line+" --tol 1e-9 --json --out u.npy --out u.vtu").exits(0).json()
				u, err := field.Read(w.path(c.output), volume.Hints{Signed: true})
				if w.must(err); ranks == 1 {
					want, wantU = r, u.Values
				}
				if r.is("method.ranks", float64(ranks)); ranks > 1 {
					r.positive(fmt.Sprint("peak_memory_bytes_by_rank.", ranks-1))
				}
				for _, key := range c.keys {
					r.near(key, want.number(key), 1e-7)
				}
				var difference, size float64
				for i, x := range wantU {
					difference, size = max(difference, math.Abs(u.Values[i]-x)), max(size, math.Abs(x))
				}
				if difference > 1e-6*size {
					t.Errorf("on %d ranks u differs by %g in %g", ranks, difference, size)
				}
			}
		})
	}
}

func TestRanksFailTogether(t *testing.T) {
	for _, c := range []struct {
		name, script string
		status       int
		message      string
	}{
		{"usage", "solve p0.toml --nothing", 2, "unknown flag"},
		{"input on all", "solve none.toml", 2, "none.toml"},
		{"input on one", "solve p$((rank % 2)).toml", 2, "rank 1: open p1.toml"},
		{"different inputs", "solve p$((rank / 2 * 2)).toml", 2, "same files"},
		{"source on one", "solve lazy$((rank / 2)).toml", 2, "rank 2: lazy1.toml: line 13"},
		{"output", "solve p0.toml --out nowhere/u.npy", 2, "nowhere"},
		{"found by the solver", "solve p0.toml --subdomains 2,2,2", 2, "subdomains"},
		{"memory", "solve p0.toml --memory 1MiB", 1, "memory"},
	} {
		t.Run(c.name, func(t *testing.T) {
			w := newWorkspace(t, files{
				"p0.toml": slabs, "p2.toml": rough, "good.txt": strings.Repeat("1\n", 24*16), "bad.txt": "1\n",
				"lazy0.toml": slabs + "[[case]]\nsource.file = 'good.txt'", "lazy1.toml": slabs + "[[case]]\nsource.file = 'bad.txt'",
			})
			p := w.mpirun(3, "exec msgfem "+c.script+" --out u.vti").exits(c.status)
			if w.contains(&p.stderr, c.message); strings.Count(p.stderr.String(), "msgfem: ") != 1 || p.stdout.Len() > 0 {
				t.Errorf("want one message and no report, got:\n%s%s", &p.stderr, &p.stdout)
			}
			w.holds("p0.toml", "p2.toml", "good.txt", "bad.txt", "lazy0.toml", "lazy1.toml")
		})
	}
}

func TestKilledRank(t *testing.T) {
	w := newWorkspace(t, files{"p.toml": long})
	p := w.mpirun(2, "echo $$ > pid$rank; exec msgfem solve p.toml --basis spaces --out u.vti")
	w.await("spaces/*")
	text, err := os.ReadFile(w.path("pid1"))
	w.must(err)
	pid, err := strconv.Atoi(strings.TrimSpace(string(text)))
	w.must(err)
	w.must(syscall.Kill(pid, syscall.SIGKILL))
	if status := p.wait(); status <= 0 || p.stdout.Len() > 0 {
		t.Errorf("exit status %d, with the report %q", status, &p.stdout)
	}
	w.holds("p.toml", "pid0", "pid1", "spaces")
}

func TestStudyRunsOnOneRank(t *testing.T) {
	w := newWorkspace(t, files{"p.toml": rough})
	p := w.mpirun(2, "exec msgfem study p.toml --subdomains 2,2 --modes 3 --oversampling 1 --steklov 8 --json")
	p.exits(0).json().positive("errors.0.error")
	w.holds("p.toml", "p-study")
}

func TestWarningsOfEveryRankAppearOnce(t *testing.T) {
	w := newWorkspace(t, files{"p.toml": rough, "k.txt": "1 2\n3 4\n"})
	const solve = "exec msgfem solve p.toml --subdomains 2,2 --basis spaces$rank"
	w.mpirun(2, solve).exits(0)
	w.must(filepath.WalkDir(w.path("spaces1"), func(path string, entry os.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		return os.Truncate(path, 100)
	}))
	w.contains(&w.mpirun(2, solve).exits(0).stderr, "warning: spaces1/", "computing it again")

	if p := w.mpirun(2, "exec msgfem upscale k.txt").exits(0); strings.Count(p.stderr.String(), "taken from the rows") != 1 {
		t.Errorf("want one warning, got:\n%s", &p.stderr)
	}
}
