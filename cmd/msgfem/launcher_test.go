package main

import (
	"strings"
	"testing"

	"github.com/msgfem/msgfem/internal/native/mpi"
)

// The variables are those that Slurm sets when it offers MPI no way to join tasks.
func TestSlurmTasksThatAreNotJoined(t *testing.T) {
	for _, c := range []struct {
		name, variables string
		status          int
		solves          bool
	}{
		{"first task", "SLURM_NTASKS=4 SLURM_STEP_NUM_TASKS=4 SLURM_PROCID=0", statusInput, false},
		{"other task", "SLURM_NTASKS=4 SLURM_STEP_NUM_TASKS=4 SLURM_PROCID=3", 0, false},
		{"step started from a shell", "SLURM_STEP_NUM_TASKS=4 SLURM_PROCID=0 SLURM_PTY_PORT=1", statusInput, false},
		{"step of one task", "SLURM_NTASKS=4 SLURM_STEP_NUM_TASKS=1 SLURM_PROCID=0", 0, true},
		{"batch script", "SLURM_NTASKS=4 SLURM_PROCID=0", 0, true},
	} {
		t.Run(c.name, func(t *testing.T) {
			w := newWorkspace(t, files{"p.toml": slabs})
			p := w.command(binary, "solve", "p.toml", "--out", "u.npy")
			p.cmd.Env = append(p.cmd.Env, strings.Fields(c.variables)...)
			p.start().exits(c.status)
			switch {
			case c.solves:
				w.holds("p.toml", "u.npy")
				return
			case c.status == 0 && p.stdout.Len()+p.stderr.Len() > 0:
				t.Errorf("printed %q and %q", &p.stdout, &p.stderr)
			case c.status != 0:
				w.contains(&p.stderr, "4 ranks", "unset SLURM_STEP_NUM_TASKS", map[bool]string{false: "-tags mpi", true: "--mpi=pmix"}[mpi.Enabled])
			}
			w.holds("p.toml")
		})
	}
}
