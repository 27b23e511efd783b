package parallel

import (
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

func TestPanicReachesTheCallerAfterTheOthersHaveStopped(t *testing.T) {
	const workers = 3
	team := NewTeam(workers)
	for name, loop := range map[string]func(do func(i int)){
		"Each": func(do func(int)) { Each(workers, workers, func(_, i int) { do(i) }) },
		"nested": func(do func(int)) {
			Each(2, 1, func(_, _ int) { Chunks(workers, workers, 1, func(i, _ int) { do(i) }) })
		},
		"Team": func(do func(int)) { team.Each(workers, do) },
	} {
		for faulty := range workers {
			var (
				started  sync.WaitGroup
				finished atomic.Int32
				message  string
			)
			started.Add(workers)
			func() {
				defer func() { message = fmt.Sprint(recover()) }()
				loop(func(i int) {
					started.Done()
					started.Wait() // so that each index has a goroutine of its own
					if i == faulty {
						explode()
					}
					time.Sleep(time.Millisecond)
					finished.Add(1)
				})
			}()
			if !strings.HasPrefix(message, "boom") || !strings.Contains(message, "parallel.explode") || finished.Load() != workers-1 {
				t.Errorf("%s, index %d: %d others had finished, and the panic was %s", name, faulty, finished.Load(), message)
			}
		}
	}
}

func explode() { panic("boom") }
