package parallel

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

func TestEachVisitsOnceAndNeverSharesAWorker(t *testing.T) {
	for _, workers := range []int{1, 3, 50} {
		for _, n := range []int{0, 1, 40} {
			busy, visits := make([]atomic.Bool, workers), make([]int, n)
			Each(workers, n, func(worker, i int) {
				if busy[worker].Swap(true) {
					t.Errorf("worker %d is used twice at once", worker)
				}
				runtime.Gosched()
				visits[i]++
				busy[worker].Store(false)
			})
			if !slices.Equal(visits, slices.Repeat([]int{1}, n)) {
				t.Errorf("%d workers made the visits %v", workers, visits)
			}
		}
	}
}

func TestTryReturnsTheLowestFailure(t *testing.T) {
	// Index 0 fails only once the others have begun, so all three run at once.
	var others sync.WaitGroup
	others.Add(2)
	err := Try(t.Context(), 3, 3, func(_, i int) error {
		if i > 0 {
			others.Done()
		}
		others.Wait()
		return fmt.Errorf("index %d", i)
	})
	if err == nil || err.Error() != "index 0" {
		t.Errorf("got %v, want index 0", err)
	}
}

func TestTryStops(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	for _, want := range []error{errors.ErrUnsupported, context.Canceled} {
		calls := 0
		err := Try(ctx, 1, 10, func(_, i int) error {
			if calls++; i == 3 && errors.Is(want, context.Canceled) {
				cancel()
			} else if i == 3 {
				return want
			}
			return nil
		})
		if !errors.Is(err, want) || calls != 4 {
			t.Errorf("got %v after %d calls, want %v after 4", err, calls, want)
		}
	}
}

func TestChunksDoNotDependOnWorkers(t *testing.T) {
	for _, workers := range []int{1, 4} {
		var got [3][2]int
		Chunks(workers, 10, 4, func(low, high int) { got[low/4] = [2]int{low, high} })
		if got != [3][2]int{{0, 4}, {4, 8}, {8, 10}} {
			t.Errorf("%d workers got %v", workers, got)
		}
	}
}

func TestTeamVisitsEachIndexOnce(t *testing.T) {
	for workers := 1; workers <= 5; workers++ {
		team := NewTeam(workers)
		for n := range 200 {
			visits := make([]int, n%23)
			team.Each(len(visits), func(i int) {
				if visits[i]++; n%50 == 7 {
					time.Sleep(2 * patience)
				}
			})
			if slices.ContainsFunc(visits, func(v int) bool { return v != 1 }) {
				t.Fatalf("%d workers made the visits %v", workers, visits)
			}
		}
	}
}
