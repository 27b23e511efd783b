// Package machine is what the benchmarks ask of the computer that runs them.
package machine

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strconv"
	"strings"
	"syscall"

	"github.com/msgfem/msgfem/native"
)

// Describe names the hardware and the BLAS, for the head of a report.
func Describe() string {
	processor := runtime.GOARCH
	info, _ := os.ReadFile("/proc/cpuinfo") // without it, the architecture will do
	for line := range strings.Lines(string(info)) {
		if key, value, _ := strings.Cut(line, ":"); strings.TrimSpace(key) == "model name" {
			processor = strings.TrimSpace(value)
			break
		}
	}
	return fmt.Sprintf("%s, %d cores, %.0f GiB; OpenBLAS kernel %s; %s",
		processor, native.Cores(), float64(native.Memory())/(1<<30), native.BLASKernel(), runtime.Version())
}

// ResetPeakMemory gives free memory back, and makes [native.PeakMemory] start
// again from what the process then holds.
func ResetPeakMemory() error {
	native.ReleaseMemory()
	const resetPeak = "5" // see proc(5)
	return os.WriteFile("/proc/self/clear_refs", []byte(resetPeak), 0)
}

// LoadAverage returns the mean number of runnable threads over the last minute.
func LoadAverage() (float64, error) {
	text, err := os.ReadFile("/proc/loadavg")
	if err != nil {
		return 0, err
	}
	minute, _, _ := strings.Cut(string(text), " ")
	return strconv.ParseFloat(minute, 64)
}

// MPIRun returns a command that runs a program on so many single-threaded
// ranks, on this machine and through its shared memory and loopback alone.
func MPIRun(ctx context.Context, ranks int, program ...string) *exec.Cmd {
	args := []string{
		"-n", strconv.Itoa(ranks), "--host", fmt.Sprintf("localhost:%d", ranks), "--bind-to", "none",
		"--mca", "pml", "ob1", "--mca", "btl", "self,vader", "--mca", "oob_tcp_if_include", "lo",
	}
	if os.Geteuid() == 0 {
		args = append(args, "--allow-run-as-root")
	}
	cmd := exec.CommandContext(ctx, "mpirun", append(args, program...)...)
	cmd.Env = append(os.Environ(), "OMP_NUM_THREADS=1", "OPENBLAS_NUM_THREADS=1")
	// Killed outright, mpirun would leave its ranks behind.
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) }
	return cmd
}
