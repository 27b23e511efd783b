//go:build mpi

package mpi

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"os/signal"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
)

// jobs are what the ranks run, when mpirun starts the test binary.
var jobs = map[string]func(*World) error{
	"talk": func(w *World) error {
		for _, maxPiece = range []int{maxPiece, 1 << 16} {
			if err := errors.Join(sums(w), ring(w)); err != nil {
				return err
			}
		}
		if _, err := Start(); err == nil {
			return errors.New("started twice")
		}
		return nil
	},
	"signal": func(*World) error {
		if err := syscall.Kill(os.Getpid(), syscall.SIGTERM); err != nil {
			return err
		}
		<-terminated
		return recoverFromNilPointer(nil)
	},
	"abort": func(w *World) error {
		if w.Rank() == 0 {
			time.AfterFunc(50*time.Millisecond, func() { w.Abort(7) })
			return w.Sum([]float64{1}) // which the others never join
		}
		time.Sleep(time.Hour)
		return nil
	},
	"kill": func(w *World) error {
		if w.Rank() == 1 {
			return syscall.Kill(os.Getpid(), syscall.SIGKILL)
		}
		return w.Sum([]float64{1})
	},
	"short": func(w *World) error { return sendAndExpect(w, 10, 20) },
	"long":  func(w *World) error { return sendAndExpect(w, 20, 10) },
}

var terminated = make(chan os.Signal, 1)

func TestMain(m *testing.M) {
	job, ok := jobs[os.Getenv("MPI_TEST_JOB")]
	if !ok {
		m.Run()
		return
	}
	if os.Getenv("MPI_TEST_JOB") == "signal" {
		signal.Notify(terminated, syscall.SIGTERM)
	}
	w, err := Start()
	if err != nil {
		log.Fatal(err)
	}
	if err := job(w); err != nil {
		log.Print(err)
		w.Abort(1)
	}
	if err := errors.Join(w.Close(), w.Close()); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("rank %d of %d, %d here\n", w.Rank(), w.Size(), w.RanksOnHost())
	os.Exit(0)
}

// recoverFromNilPointer needs Go's handler of SIGSEGV, which Open MPI replaces.
func recoverFromNilPointer(p *error) (err error) {
	defer func() {
		if recover() == nil {
			err = errors.New("no panic")
		}
	}()
	return *p
}

func sums(w *World) error {
	term := func(rank, i int) float64 { return math.Sin(float64(i*w.Size() + rank)) }
	values := make([]float64, 100_001)
	for i := range values {
		values[i] = term(w.Rank(), i)
	}
	result := make(chan error)
	go func() { result <- errors.Join(w.Sum(nil), w.Sum(values)) }()
	if err := <-result; err != nil {
		return err
	}
	for i, got := range values {
		for rank := range w.Size() {
			got -= term(rank, i)
		}
		if !(math.Abs(got) < 1e-14) {
			return fmt.Errorf("sum %d is off by %g", i, got)
		}
	}

	bits := fmt.Appendf(nil, "%x", values)
	send, receive := make([][]byte, w.Size()), make([][]byte, w.Size())
	for rank := range send {
		send[rank], receive[rank] = bits, make([]byte, len(bits))
	}
	if err := w.Exchange(send, receive); err != nil {
		return err
	}
	for rank := range receive {
		if !bytes.Equal(receive[rank], bits) {
			return fmt.Errorf("rank %d has other sums", rank)
		}
	}
	return nil
}

// ring sends to the next rank only.
func ring(w *World) error {
	message := func(from int) []byte {
		random := rand.New(rand.NewPCG(uint64(from), 0))
		data := make([]byte, 1<<18+from)
		for i := range data {
			data[i] = byte(random.Uint32())
		}
		return data
	}
	next, previous := (w.Rank()+1)%w.Size(), (w.Rank()+w.Size()-1)%w.Size()
	want := message(previous)
	send, receive := make([][]byte, w.Size()), make([][]byte, w.Size())
	send[next], receive[previous] = message(w.Rank()), make([]byte, len(want))
	if err := w.Exchange(send, receive); err != nil {
		return err
	}
	if !bytes.Equal(receive[previous], want) {
		return errors.New("the message was garbled")
	}
	return nil
}

func sendAndExpect(w *World, sent, expected int) error {
	send, receive := make([][]byte, 2), make([][]byte, 2)
	send[1-w.Rank()], receive[1-w.Rank()] = make([]byte, sent), make([]byte, expected)
	return w.Exchange(send, receive)
}

// launch runs a job on this machine alone.
func launch(t *testing.T, job string, ranks int) (output string, status int) {
	t.Helper()
	if _, err := exec.LookPath("mpirun"); err != nil && os.Getenv("MSGFEM_REQUIRE_TOOLS") == "" {
		t.Skip(err)
	}
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, "mpirun", "-n", strconv.Itoa(ranks), "--oversubscribe", "--bind-to", "none",
		"--mca", "pml", "ob1", "--mca", "btl", "self,vader", "--mca", "oob_tcp_if_include", "lo", os.Args[0])
	cmd.Env = append(os.Environ(), "MPI_TEST_JOB="+job, "OMPI_ALLOW_RUN_AS_ROOT=1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1")
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) } // mpirun then ends its ranks
	cmd.WaitDelay = 10 * time.Second
	out, err := cmd.CombinedOutput()
	if cmd.ProcessState == nil || ctx.Err() != nil {
		t.Fatalf("%v\n%s", errors.Join(err, ctx.Err()), out)
	}
	return string(out), cmd.ProcessState.ExitCode()
}

func TestRanksTalk(t *testing.T) {
	for ranks := 1; ranks <= 3; ranks++ {
		output, status := launch(t, "talk", ranks)
		for rank := range ranks {
			if status != 0 || !strings.Contains(output, fmt.Sprintf("rank %d of %d, %d here", rank, ranks, ranks)) {
				t.Fatalf("%d ranks: status %d\n%s", ranks, status, output)
			}
		}
	}
}

func TestHowJobsEnd(t *testing.T) {
	for job, want := range map[string]struct {
		status int
		text   string
	}{
		"signal": {0, "rank 1 of 2"},
		"abort":  {7, ""},
		"kill":   {128 + int(syscall.SIGKILL), ""},
		"short":  {1, "expected 20 bytes"},
		"long":   {1, "truncated"},
	} {
		if output, status := launch(t, job, 2); status != want.status || !strings.Contains(output, want.text) {
			t.Errorf("%s: status %d, want %d and %q in\n%s", job, status, want.status, want.text, output)
		}
	}
}
