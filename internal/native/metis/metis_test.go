package metis

import (
	"os"
	"os/signal"
	"slices"
	"sync"
	"syscall"
	"testing"
)

// squares returns the graph of separate m×m grids.
func squares(m, pieces int32) (ptr, adjacency []int32) {
	ptr = []int32{0}
	for v := range m * m * pieces {
		x, y := v%m, v/m%m
		for i, inside := range []bool{x > 0, x < m-1, y > 0, y < m-1} {
			if inside {
				adjacency = append(adjacency, v+[]int32{-1, 1, -m, m}[i])
			}
		}
		ptr = append(ptr, int32(len(adjacency)))
	}
	return ptr, adjacency
}

func partition(t *testing.T, ptr, adjacency []int32, parts int) []int32 {
	t.Helper()
	part, err := Partition(ptr, adjacency, parts)
	if err != nil {
		t.Error(err)
	}
	return part
}

func TestEveryPartIsUsed(t *testing.T) {
	for _, shape := range [][2]int32{{1, 1}, {1, 50}, {2, 1}, {2, 30}, {5, 3}, {12, 1}} {
		ptr, adjacency := squares(shape[0], shape[1])
		vertices := len(ptr) - 1
		for parts := 1; parts < vertices+3; parts++ {
			sizes := make([]int, min(parts, vertices))
			for _, p := range partition(t, ptr, adjacency, parts) {
				sizes[p]++
			}
			if slices.Min(sizes) == 0 || slices.Max(sizes) > 2*vertices/len(sizes)+1 {
				t.Errorf("shape %v in %d parts: sizes %v", shape, parts, sizes)
			}
		}
	}
	if part := partition(t, []int32{0}, nil, 3); len(part) != 0 {
		t.Errorf("empty graph: %v", part)
	}
}

func TestCutIsSmallAndRepeatable(t *testing.T) {
	const m = 60
	ptr, adjacency := squares(m, 1)
	want := partition(t, ptr, adjacency, 9)
	cut := 0
	for v, p := range want {
		for _, w := range adjacency[ptr[v]:ptr[v+1]] {
			if want[w] > p {
				cut++
			}
		}
	}
	if straight := 4 * m; cut > straight*3/2 {
		t.Errorf("cut %d edges, where straight lines cut %d", cut, straight)
	}

	var group sync.WaitGroup
	for range 8 {
		group.Go(func() {
			if !slices.Equal(partition(t, ptr, adjacency, 9), want) {
				t.Error("a concurrent call gave another partition")
			}
		})
	}
	group.Wait()
}

func TestBadGraphsAreRefused(t *testing.T) {
	for name, g := range map[string][2][]int32{
		"no offsets":    {nil, {0}},
		"short offsets": {{0, 1, 1}, {1, 0}},
		"falling":       {{0, 3, 2}, {1, 0}},
		"out of range":  {{0, 1, 2}, {2, 0}},
		"negative":      {{0, 1, 2}, {-1, 0}},
		"loop":          {{0, 1, 1}, {0}},
		"one way":       {{0, 1, 1}, {1}},
		"repeated":      {{0, 2, 4}, {1, 1, 0, 0}},
	} {
		_, orderErr := Order(g[0], g[1])
		if _, err := Partition(g[0], g[1], 2); err == nil || orderErr == nil {
			t.Errorf("%s: accepted", name)
		}
	}
	if _, err := Partition([]int32{0, 0}, nil, 0); err == nil {
		t.Error("no parts: accepted")
	}
}

// The handler that METIS puts back works once at most, so this signals twice.
func TestSIGTERMStillReachesGo(t *testing.T) {
	received := make(chan os.Signal, 1)
	signal.Notify(received, syscall.SIGTERM)
	defer signal.Stop(received)

	ptr, adjacency := squares(20, 1)
	partition(t, ptr, adjacency, 4)
	for range 2 {
		if err := syscall.Kill(os.Getpid(), syscall.SIGTERM); err != nil {
			t.Fatal(err)
		}
		<-received
	}
}

// METIS's own handler would crash the process in the first moments of a call.
func TestSIGTERMDuringCallsReachesGo(t *testing.T) { bothWays(t, sendSIGTERMDuringCalls) }

func sendSIGTERMDuringCalls(t *testing.T) {
	received := make(chan os.Signal, 1)
	signal.Notify(received, syscall.SIGTERM)
	defer signal.Stop(received)

	sent := make(chan error, 1)
	go func() {
		var err error
		for i := 0; i < 500 && err == nil; i++ {
			if err = syscall.Kill(os.Getpid(), syscall.SIGTERM); err == nil {
				<-received
			}
		}
		sent <- err
	}()
	for ptr, adjacency := squares(20, 1); len(sent) == 0; {
		partition(t, ptr, adjacency, 4)
		if _, err := Order(ptr, adjacency); err != nil {
			t.Error(err)
		}
	}
	if err := <-sent; err != nil {
		t.Fatal(err)
	}
}
