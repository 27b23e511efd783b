package volume

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"os"
	"sync"
	"sync/atomic"
	"syscall"

	"github.com/dustin/go-humanize"

	"github.com/msgfem/msgfem/internal/text"
	"github.com/msgfem/msgfem/native"
)

const (
	// maxGridNodes is the limit of mesh.Grid, which counts a frame of cells too.
	maxGridNodes = math.MaxInt32
	// maxValues is above the size of any field, and keeps products from overflowing.
	maxValues = 1 << 36
)

// ErrMemory says that a field is too large for the memory, and not at fault itself.
var ErrMemory = errors.New("not enough memory")

var (
	processMemory = sync.OnceValue(findMemory)
	budget        atomic.Int64
)

// ProcessMemory returns the bytes that the process may use: those of
// [native.Memory], or fewer under ulimit -v or -d. It is 0 if they are not known.
func ProcessMemory() int64 { return processMemory() }

func findMemory() int64 {
	memory := native.Memory()
	// These limits count addresses, of which the runtime and the libraries have
	// reserved many by now. Where the system does not say how many, they stay 0.
	var total, data, other int64
	statm, _ := os.ReadFile("/proc/self/statm")
	_, _ = fmt.Sscan(string(statm), &total, &other, &other, &other, &other, &data)
	for resource, pages := range map[int]int64{syscall.RLIMIT_AS: total, syscall.RLIMIT_DATA: data} {
		var limit syscall.Rlimit
		if syscall.Getrlimit(resource, &limit) != nil || limit.Cur >= math.MaxInt64 {
			continue
		}
		// Half is left for what is reserved and not used: stacks, the buffers of
		// BLAS, and holes in the heap.
		room := max(1, (int64(limit.Cur)-pages*int64(os.Getpagesize()))/2)
		memory = min(cmp.Or(memory, room), room)
	}
	return memory
}

// LongestLine returns the bytes that one line of text may have, so that a buffer
// that grows to hold it still fits.
func LongestLine() int {
	longest := int64(text.MaxLineBytes)
	for _, have := range []int64{budget.Load(), processMemory()} {
		if have > 0 {
			longest = min(longest, max(have/4, 1<<20))
		}
	}
	return int(longest)
}

// SetMemoryLimit lowers the bytes that a field may take, for the whole process.
// With 0, the limit is that of [ProcessMemory].
func SetMemoryLimit(bytes int64) { budget.Store(bytes) }

// Size returns the product of dims. It fails, without overflow, if one of them
// is not positive or if the product is beyond any field.
func Size(dims ...int) (int, error) {
	n := 1
	for _, d := range dims {
		if d <= 0 {
			return 0, fmt.Errorf("size %s: every extent must be at least 1", Shape(dims))
		}
		if d > maxValues/n {
			return 0, fmt.Errorf("size %s exceeds the limit of any field", Shape(dims))
		}
		n *= d
	}
	return n, nil
}

// Count is [CountOf] for float64 values.
func Count(dims ...int) (int, error) { return CountOf(8, dims...) }

// CountOf is [Size] for items of the given bytes each, and fails with [ErrMemory]
// if they do not fit. Readers call it before they allocate.
func CountOf(bytes int, dims ...int) (int, error) {
	n, err := Size(dims...)
	if err != nil {
		return 0, err
	}
	need := int64(bytes) * int64(n)
	for _, have := range []int64{budget.Load(), processMemory()} {
		if have > 0 && need > have {
			return 0, fmt.Errorf("%w: size %s needs %s to be read, and the limit is %s",
				ErrMemory, Shape(dims), humanize.IBytes(uint64(need)), humanize.IBytes(uint64(have)))
		}
	}
	return n, nil
}

// CountCells is [Size] for the cells along each axis. It also fails if no grid
// can have that many.
func CountCells(cells ...int) (int, error) {
	nodes := 1.0
	for _, n := range cells {
		nodes *= float64(max(n, 0)) + 2
	}
	if nodes > maxGridNodes {
		return 0, fmt.Errorf("size %s exceeds the limit of a grid, 2³¹ nodes (1288³ cells)", Shape(cells))
	}
	return Size(cells...)
}
