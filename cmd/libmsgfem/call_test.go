package main

import (
	"encoding/json"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/msgfem/msgfem/internal/parallel"
)

// The tests in python/tests use the library as a whole. These are of faults that they cannot cause.

// finish returns the failure of some work, or nil.
func finish(t *testing.T, w work) *failure {
	t.Helper()
	c := start(w)
	defer c.cancel()
	var end struct{ Failure *failure }
	if err := json.Unmarshal(c.next(time.Hour), &end); err != nil {
		t.Fatal(err)
	}
	return end.Failure
}

func TestPanicOfAWorkerEndsTheCallAndRetiresTheSolver(t *testing.T) {
	const prepare = `{"do": "prepare", "solver": 1, "text": "grid.cells = [2, 2]\ncoefficient.value = 1"}`
	if f := finish(t, serve([]byte(prepare), nil)); f != nil {
		t.Fatal(f.Message)
	}
	f := finish(t, func(c *call) (json.RawMessage, error) {
		return inSession(c, &request{Solver: 1}, func(*session) (json.RawMessage, error) {
			var both sync.WaitGroup
			both.Add(2)
			parallel.Each(2, 2, func(worker, _ int) {
				both.Done()
				if both.Wait(); worker == 1 {
					panic("on a worker")
				}
			})
			return nil, nil
		})
	})
	if f == nil || f.Kind != bugFailure || !strings.Contains(f.Message, "on a worker") {
		t.Errorf("the panic gave %+v", f)
	}
	if f := finish(t, serve([]byte(`{"do": "solve", "solver": 1, "cases": [""]}`), nil)); f == nil || !strings.Contains(f.Message, "only be closed") {
		t.Errorf("the next solve gave %+v", f)
	}
	if f := finish(t, serve([]byte(`{"do": "close", "solver": 1}`), nil)); f != nil {
		t.Error(f.Message)
	}
}

func TestWorkThatIgnoresCancellationIsNotCalledEnded(t *testing.T) {
	stuck := make(chan struct{})
	c := start(func(*call) (json.RawMessage, error) { <-stuck; return nil, nil })
	if c.stop(time.Millisecond) {
		t.Error("the caller was told that it may free its arrays")
	}
	if close(stuck); !c.stop(time.Hour) {
		t.Error("the work never ended")
	}
}
