// Package ranks spreads subdomains and vectors over the processes of a run. A
// single process is a group of one, so the method is written once for both.
package ranks

import (
	"bytes"
	"encoding/gob"
	"errors"
	"fmt"
	"slices"

	"github.com/msgfem/msgfem/internal/native/kernel"
)

// Communicator is solver.Communicator.
type Communicator interface {
	Rank() int
	Size() int
	Sum(values []float64) error
	Exchange(send, receive [][]byte) error
}

// Group is the ranks of a run. Its methods are collective. After a failure to
// communicate they do nothing, and Agree reports it.
type Group struct {
	Rank, Size int

	link   Communicator
	kinds  []error
	broken error
}

// NewGroup returns the group of a communicator, or of this process if that is
// nil. Errors that wrap one of kinds still do when they reach another rank.
func NewGroup(link Communicator, kinds ...error) *Group {
	if link == nil {
		return &Group{Size: 1}
	}
	return &Group{Rank: link.Rank(), Size: link.Size(), link: link, kinds: kinds}
}

// Err returns the first failure to communicate.
func (g *Group) Err() error { return g.broken }

// Sum replaces values with their sums over the ranks.
func (g *Group) Sum(values []float64) {
	if g.Size > 1 && g.broken == nil && len(values) > 0 {
		g.fail(g.link.Sum(values))
	}
}

func (g *Group) exchange(send, receive [][]byte) {
	if g.broken == nil {
		g.fail(g.link.Exchange(send, receive))
	}
}

func (g *Group) fail(err error) {
	if err != nil {
		g.broken = fmt.Errorf("rank %d lost touch with the others: %w", g.Rank, err)
	}
}

// Least returns the smallest of the ranks' values.
func (g *Group) Least(value int) int { return int(-g.Most(-float64(value))) }

// Most returns the largest of the ranks' values.
func (g *Group) Most(value float64) float64 {
	values := make([]float64, g.Size)
	values[g.Rank] = value
	g.Sum(values)
	return slices.Max(values)
}

// Gather returns the value of each rank.
func Gather[T any](g *Group, value T) []T { return Trade(g, slices.Repeat([]T{value}, g.Size)) }

type remoteError struct {
	message string
	kind    error
}

func (e *remoteError) Error() string { return e.message }
func (e *remoteError) Unwrap() error { return e.kind }

// Agree returns an error on every rank if any has one: its own, or else that of
// the lowest rank. No rank then goes on to wait for one that has given up.
func (g *Group) Agree(err error) error {
	failures := []float64{0}
	if err != nil {
		failures[0] = 1
	}
	if g.Sum(failures); g.Size == 1 || failures[0] == 0 || g.broken != nil {
		return errors.Join(err, g.broken)
	}
	type report struct {
		Message string
		Kind    int
	}
	var own report
	if err != nil {
		own = report{fmt.Sprintf("rank %d: %v", g.Rank, err), slices.IndexFunc(g.kinds, func(kind error) bool { return errors.Is(err, kind) })}
	}
	for _, r := range Gather(g, own) {
		if err == nil && r.Message != "" {
			remote := &remoteError{message: r.Message}
			if r.Kind >= 0 {
				remote.kind = g.kinds[r.Kind]
			}
			err = remote
		}
	}
	return errors.Join(err, g.broken)
}

// Trade sends send[r] to each rank r, and returns what each sent to this one.
func Trade[T any](g *Group, send []T) []T {
	received := make([]T, g.Size)
	received[g.Rank] = send[g.Rank]
	if g.Size == 1 {
		return received
	}
	out, in := make([][]byte, g.Size), make([][]byte, g.Size)
	outLengths, inLengths := make([][]byte, g.Size), make([][]byte, g.Size)
	lengths := make([]int64, g.Size)
	for r := range g.Size {
		if r != g.Rank {
			var buffer bytes.Buffer
			g.fail(gob.NewEncoder(&buffer).Encode(send[r]))
			out[r] = buffer.Bytes()
			outLengths[r], inLengths[r] = kernel.Bytes([]int64{int64(buffer.Len())}), kernel.Bytes(lengths[r:r+1])
		}
	}
	g.exchange(outLengths, inLengths)
	for r, n := range lengths {
		in[r] = make([]byte, n)
	}
	g.exchange(out, in)
	for r, message := range in {
		if r != g.Rank && g.broken == nil {
			g.fail(gob.NewDecoder(bytes.NewReader(message)).Decode(&received[r]))
		}
	}
	return received
}

// Share returns the range of n subdomains that belongs to this rank.
func (g *Group) Share(n int) (first, end int) {
	return (g.Rank*n + g.Size - 1) / g.Size, ((g.Rank+1)*n + g.Size - 1) / g.Size
}

// RankOf returns the rank whose share holds one of n subdomains.
func (g *Group) RankOf(subdomain, n int) int { return subdomain * g.Size / n }
