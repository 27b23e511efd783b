package mpi

import (
	"errors"
	"testing"
)

func TestOneRankWithoutLauncher(t *testing.T) {
	w, err := Start()
	if err != nil {
		t.Fatal(err)
	}
	if w.Rank() != 0 || w.Size() != 1 || w.RanksOnHost() != 1 {
		t.Errorf("rank %d of %d, %d on this host", w.Rank(), w.Size(), w.RanksOnHost())
	}
	if Enabled != (Version() != "") {
		t.Errorf("Enabled = %v, but Version() = %q", Enabled, Version())
	}

	values := []float64{3}
	if err := w.Sum(values); err != nil || values[0] != 3 {
		t.Errorf("Sum: %v, %v", values, err)
	}
	send, receive := [][]byte{[]byte("abc")}, [][]byte{make([]byte, 3)}
	if err := w.Exchange(send, receive); err != nil || string(receive[0]) != "abc" {
		t.Errorf("Exchange: %q, %v", receive, err)
	}
	if w.Exchange(send, nil) == nil || w.Exchange(send, [][]byte{nil}) == nil {
		t.Error("Exchange accepted buffers that do not fit")
	}

	if err := errors.Join(w.Close(), w.Close()); err != nil {
		t.Error(err)
	}
	if !errors.Is(w.Sum(values), ErrClosed) || !errors.Is(w.Exchange(send, receive), ErrClosed) {
		t.Error("a closed world still works")
	}
}
