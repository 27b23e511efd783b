//go:build mpi

package mpi

/*
#cgo pkg-config: ompi-c
#include <mpi.h>

typedef struct { int rank, size, ranks_on_host; } membership;

static int start(membership *m) {
	int provided, status;
	MPI_Comm host;
	if ((status = MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided)) ||
		(status = MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN)) ||
		(status = MPI_Comm_rank(MPI_COMM_WORLD, &m->rank)) ||
		(status = MPI_Comm_size(MPI_COMM_WORLD, &m->size)) ||
		(status = MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &host)) ||
		(status = MPI_Comm_size(host, &m->ranks_on_host)))
		return status;
	return MPI_Comm_free(&host);
}

static void abort_world(int status) { MPI_Abort(MPI_COMM_WORLD, status); }
*/
import "C"

import (
	"errors"
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"time"
)

// Enabled reports whether the program was built with MPI.
const Enabled = true

// Version returns the name and version of the MPI library, or "" without one.
func Version() string {
	var text [C.MPI_MAX_LIBRARY_VERSION_STRING]C.char
	var length C.int
	C.MPI_Get_library_version(&text[0], &length) // allowed on any thread, and before MPI_Init
	version, _, _ := strings.Cut(C.GoString(&text[0]), ",")
	return version
}

// launched reports whether mpirun or srun started the process. Otherwise
// MPI_Init would start a daemon, only to report one rank.
func launched() bool {
	return slices.ContainsFunc([]string{"OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK"}, func(name string) bool {
		return os.Getenv(name) != ""
	})
}

var started atomic.Bool

// openMPI makes every MPI call on the one thread that ran MPI_Init.
type openMPI struct {
	rank   int
	calls  chan func()
	aborts chan int
}

func (w *World) connect() error {
	if !launched() {
		return nil
	}
	if started.Swap(true) {
		return errors.New("mpi: MPI can be started only once")
	}
	if err := declineHandlers(); err != nil {
		return fmt.Errorf("mpi: %w", err)
	}
	o := &openMPI{calls: make(chan func()), aborts: make(chan int, 1)}
	go o.serve()

	var m C.membership
	err := o.do(func() error {
		return keepingHandlers(func() error { return check("start", C.start(&m)) })
	})
	if err != nil {
		close(o.calls)
		return err
	}
	o.rank = int(m.rank)
	w.rank, w.size, w.ranksOnHost, w.others = o.rank, int(m.size), int(m.ranks_on_host), o
	return nil
}

func (o *openMPI) serve() {
	runtime.LockOSThread()
	for {
		select {
		case status := <-o.aborts:
			C.abort_world(C.int(status))
		case call, ok := <-o.calls:
			if !ok {
				return
			}
			call()
		}
	}
}

// serveAbort lets a call that waits carry out an abort.
func (o *openMPI) serveAbort() {
	select {
	case status := <-o.aborts:
		C.abort_world(C.int(status))
	default:
	}
}

func (o *openMPI) do(call func() error) error {
	done := make(chan error, 1)
	o.calls <- func() { done <- call() }
	return <-done
}

// abort returns only if MPI fails to end the process. A plain exit then makes
// the launcher end the job.
func (o *openMPI) abort(status int) {
	select {
	case o.aborts <- status:
	default:
	}
	time.Sleep(5 * time.Second)
}

func (o *openMPI) close() error {
	defer close(o.calls)
	return o.do(func() error {
		return keepingHandlers(func() error { return check("finalize", C.MPI_Finalize()) })
	})
}

func check(op string, status C.int) error {
	if status == C.MPI_SUCCESS {
		return nil
	}
	var text [C.MPI_MAX_ERROR_STRING]C.char
	var length C.int
	C.MPI_Error_string(status, &text[0], &length)
	return fmt.Errorf("mpi: %s: %s", op, C.GoString(&text[0]))
}
