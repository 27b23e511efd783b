// Package share gives a run its share of the machine, and fits Go's runtime and the
// readers to it. Those settings hold for all Go code in the process, so they are for
// front ends to make, and not for the solver.
package share

import (
	"runtime"
	"runtime/debug"
	"slices"
	"sync"

	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/internal/native/simd"
	"github.com/msgfem/msgfem/native"
	"github.com/msgfem/msgfem/solver"
)

var (
	mu sync.Mutex
	// budgets are those of the runs in progress.
	budgets []int64

	firstProcessors  = runtime.GOMAXPROCS(0)
	firstMemoryLimit = debug.SetMemoryLimit(-1)
)

// Claim sets the workers and the memory that o leaves open, for one of so many
// processes on this host. The memory limits hold until release is called; while
// runs overlap, the largest does. It fails if the environment asks for kernels that
// cannot run here.
func Claim(o *solver.Options, sharers int) (release func(), err error) {
	if err := simd.Check(); err != nil {
		return nil, err
	}
	if o.Workers == 0 {
		o.Workers = shareOfCores(native.Cores(), hostCores(), sharers)
	}
	if o.Memory == 0 {
		o.Memory = min(native.Memory()/int64(sharers), volume.ProcessMemory())
	}
	// While every processor is in a call to C, the Go runtime wakes every 20 µs to take
	// one away and hand it to another thread. One idle processor stops that.
	if o.Workers == firstProcessors && runtime.GOMAXPROCS(0) == firstProcessors {
		runtime.GOMAXPROCS(firstProcessors + 1)
	}

	budget := o.Memory
	mu.Lock()
	defer mu.Unlock()
	budgets = append(budgets, budget)
	limitMemory()
	return func() {
		mu.Lock()
		defer mu.Unlock()
		i := slices.Index(budgets, budget)
		budgets = slices.Delete(budgets, i, i+1)
		limitMemory()
	}, nil
}

func limitMemory() {
	if len(budgets) == 0 || slices.Contains(budgets, 0) { // 0 is no limit
		volume.SetMemoryLimit(0)
		debug.SetMemoryLimit(firstMemoryLimit)
		return
	}
	volume.SetMemoryLimit(slices.Max(budgets))
	// The collector would otherwise let garbage double the heap. It does not
	// see C's memory, for which the rest is left.
	debug.SetMemoryLimit(slices.Max(budgets) / 100 * 85)
}
