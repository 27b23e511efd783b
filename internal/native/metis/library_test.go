package metis

import (
	"fmt"
	"hash/crc32"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/msgfem/msgfem/internal/native/host"
)

// bothWays runs a test on the private copy, where there is one, and on the linked library.
func bothWays(t *testing.T, test func(t *testing.T)) {
	t.Run("private", test)
	t.Run("linked", func(t *testing.T) {
		saved := library
		defer func() { library = saved }()
		library = nil
		test(t)
	})
}

// Stored local spaces are found again only while partitions stay the same. The
// sums are those of METIS 5.1.0 on glibc's own rand.
func TestPartitionsNeverChange(t *testing.T) {
	if Version() != "5.1.0" {
		t.Skip("other versions have other partitions")
	}
	bothWays(t, func(t *testing.T) {
		for c, want := range map[[3]int32]uint32{{20, 1, 4}: 0xa62292e7, {60, 1, 9}: 0xbc6007bb, {40, 3, 17}: 0x14a524cd, {150, 1, 64}: 0x736f2f48} {
			ptr, adjacency := squares(c[0], c[1])
			if got := crc32.ChecksumIEEE(fmt.Append(nil, partition(t, ptr, adjacency, int(c[2])))); got != want {
				t.Errorf("%v: sum %#x, want %#x", c, got, want)
			}
		}
	})
}

func TestOrderEndsWithASeparator(t *testing.T) {
	const m = 30
	ptr, adjacency := squares(m, 1)
	var orders [][]int32
	bothWays(t, func(t *testing.T) {
		order, err := Order(ptr, adjacency)
		if err != nil || len(slices.Compact(slices.Sorted(slices.Values(order)))) != m*m {
			t.Fatalf("no permutation (%v)", err)
		}
		orders = append(orders, order)
		reached := map[int32]bool{}
		var reach func(v int32)
		reach = func(v int32) {
			if !reached[v] && !slices.Contains(order[m*m-m*3/2:], v) {
				reached[v] = true
				for _, w := range adjacency[ptr[v]:ptr[v+1]] {
					reach(w)
				}
			}
		}
		if reach(order[0]); len(reached) > m*m*2/3 {
			t.Errorf("%d of %d vertices stay connected without the last ones", len(reached), m*m)
		}
	})
	if len(orders) == 2 && !slices.Equal(orders[0], orders[1]) {
		t.Error("the two orders differ")
	}
}

// METIS raises a signal when it runs out of memory, here for 2³⁰ weights of parts.
func TestFailureLeavesTheHostAlone(t *testing.T) {
	ptr, adjacency := squares(20, 1)
	bothWays(t, func(t *testing.T) {
		host.Seed(7)
		number, action := host.Draw(), host.ActionOf(syscall.SIGABRT)
		host.Seed(7)
		want := partition(t, ptr, adjacency, 4)

		var pages int
		statm, err := os.ReadFile("/proc/self/statm")
		if _, scanErr := fmt.Sscan(string(statm), &pages); scanErr != nil {
			t.Fatal(err, scanErr)
		}
		host.WithLimit(t, syscall.RLIMIT_AS, uint64(pages*os.Getpagesize()+1<<30), func() {
			err = partitionKway(ptr, adjacency, 1<<30, make([]int32, len(want)))
		})
		if err == nil || !strings.Contains(err.Error(), "out of memory") {
			t.Errorf("got %v", err)
		}
		if !slices.Equal(partition(t, ptr, adjacency, 4), want) {
			t.Error("the next partition differs")
		}
		if host.Draw() != number || host.ActionOf(syscall.SIGABRT) != action {
			t.Error("the state of rand or a handler has changed")
		}
	})
}
