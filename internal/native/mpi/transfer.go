//go:build mpi

package mpi

/*
#include <mpi.h>
#include <sched.h>
#include <time.h>

enum { more_follows, last_piece }; // tags

static int send_bytes(void *data, int count, int rank, int tag, MPI_Request *request) {
	return MPI_Isend(data, count, MPI_BYTE, rank, tag, MPI_COMM_WORLD, request);
}

static int receive_bytes(void *data, int count, int rank, MPI_Request *request) {
	return MPI_Irecv(data, count, MPI_BYTE, rank, MPI_ANY_TAG, MPI_COMM_WORLD, request);
}

static int received_bytes(MPI_Status *status) {
	int count = -1;
	MPI_Get_count(status, MPI_BYTE, &count);
	return count;
}

static int reduce_to_first(double *values, int count, int rank, MPI_Request *request) {
	return MPI_Ireduce(rank == 0 ? MPI_IN_PLACE : values, rank == 0 ? values : NULL, count, MPI_DOUBLE, MPI_SUM, 0,
		MPI_COMM_WORLD, request);
}

static int broadcast_from_first(double *values, int count, MPI_Request *request) {
	return MPI_Ibcast(values, count, MPI_DOUBLE, 0, MPI_COMM_WORLD, request);
}

// Tests a request for a short while, letting others have the core meanwhile.
static int poll_request(MPI_Request *request, int *done, MPI_Status *status, int nap) {
	if (nap) nanosleep(&(struct timespec){.tv_nsec = 100000}, NULL);
	for (int i = 0; i < 8; i++) {
		int error = MPI_Test(request, done, status);
		if (error || *done) return error;
	}
	sched_yield();
	return MPI_SUCCESS;
}
*/
import "C"

import (
	"fmt"
	"runtime"
	"slices"
	"time"
	"unsafe"
)

// maxPiece is the most bytes in one MPI message, whose count has 32 bits.
var maxPiece = 1 << 30

// spinTime is how long a wait polls at full speed before it sleeps between polls.
const spinTime = 2 * time.Millisecond

// A request is a transfer in progress.
type request struct {
	handle C.MPI_Request
	done   C.int
	status C.MPI_Status
}

// sum adds on one rank and broadcasts, because MPI does not promise that an
// all-reduce rounds alike everywhere, and ranks branch on the result.
func (o *openMPI) sum(values []float64) error {
	return o.transfer(func(pinner *runtime.Pinner) error {
		for piece := range slices.Chunk(values, maxPiece/8) {
			data, count := (*C.double)(&piece[0]), C.int(len(piece))
			pinner.Pin(data)
			var r request
			if err := o.finish("sum", C.reduce_to_first(data, count, C.int(o.rank), &r.handle), &r); err != nil {
				return err
			}
			if err := o.finish("sum", C.broadcast_from_first(data, count, &r.handle), &r); err != nil {
				return err
			}
		}
		return nil
	})
}

// A piece is as much of a message as MPI can take at once.
type piece struct {
	request
	rank     int
	data     []byte
	tag      C.int
	incoming bool
}

func (o *openMPI) split(messages [][]byte, incoming bool) []*piece {
	var pieces []*piece
	for rank, message := range messages {
		if rank == o.rank || len(message) == 0 {
			continue
		}
		for data := range slices.Chunk(message, maxPiece) {
			pieces = append(pieces, &piece{rank: rank, data: data, tag: C.more_follows, incoming: incoming})
		}
		pieces[len(pieces)-1].tag = C.last_piece
	}
	return pieces
}

func (o *openMPI) exchange(send, receive [][]byte) error {
	pieces := append(o.split(receive, true), o.split(send, false)...)
	return o.transfer(func(pinner *runtime.Pinner) error {
		for _, p := range pieces {
			data, count, rank := unsafe.Pointer(&p.data[0]), C.int(len(p.data)), C.int(p.rank)
			pinner.Pin(data)
			var status C.int
			if p.incoming {
				status = C.receive_bytes(data, count, rank, &p.handle)
			} else {
				status = C.send_bytes(data, count, rank, p.tag, &p.handle)
			}
			if err := check("exchange", status); err != nil {
				return err
			}
		}
		for _, p := range pieces {
			if err := o.finish("exchange", C.MPI_SUCCESS, &p.request); err != nil {
				return fmt.Errorf("%w (rank %d with rank %d)", err, o.rank, p.rank)
			}
			if p.incoming && (int(C.received_bytes(&p.status)) != len(p.data) || p.status.MPI_TAG != p.tag) {
				return fmt.Errorf("mpi: rank %d expected %d bytes from rank %d, which sent another number", o.rank, len(receive[p.rank]), p.rank)
			}
		}
		return nil
	})
}

// abandoned holds the buffers of failed transfers, which MPI may still use.
var abandoned []*runtime.Pinner

// transfer runs call on the MPI thread. MPI keeps pointers to buffers from the
// start of a transfer to its end, so call must pin them.
func (o *openMPI) transfer(call func(*runtime.Pinner) error) error {
	return o.do(func() error {
		pinner := new(runtime.Pinner)
		if err := call(pinner); err != nil {
			abandoned = append(abandoned, pinner)
			return err
		}
		pinner.Unpin()
		return nil
	})
}

// finish waits for a request that was posted with the given status. MPI's own
// waits spin, which starves other ranks on a full machine, and could not be
// interrupted by Abort.
func (o *openMPI) finish(op string, status C.int, r *request) error {
	var nap C.int
	for began := time.Now(); status == C.MPI_SUCCESS; {
		if status = C.poll_request(&r.handle, &r.done, &r.status, nap); r.done != 0 {
			break
		}
		o.serveAbort()
		if time.Since(began) > spinTime {
			nap = 1
		}
	}
	return check(op, status)
}
