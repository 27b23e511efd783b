package local

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/msgfem/msgfem/internal/parallel"
	"github.com/msgfem/msgfem/solver/internal/cover"
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/patch"
	"github.com/msgfem/msgfem/solver/internal/ranks"
	"github.com/msgfem/msgfem/solver/internal/sparse"
	"github.com/msgfem/msgfem/solver/internal/spectral"
	"github.com/msgfem/msgfem/solver/internal/store"
)

// Builder makes the spaces of one rank's subdomains, in steps between which the
// caller can plan memory: Survey, Build for some of them, and Finish.
type Builder struct {
	Settings spectral.Settings
	// Built, if not nil, is called after each subdomain, from any goroutine.
	Built func(done, total int) error

	// Surveys has an entry for each subdomain, after Survey.
	Surveys []Survey
	// Pending lists the subdomains whose spaces must be built, the largest first.
	Pending []int

	spaces  *Spaces
	workers []worker

	done, computed, loaded atomic.Int64
}

type worker struct {
	*patch.Workspace
	eigenproblem spectral.Solver
}

// Survey is what can be told of a patch without assembling it.
type Survey struct {
	Key store.Key
	// Shape is equal for patches that are likely to share an analysis.
	Shape         uint64
	Free, Support int
}

// NewBuilder returns a builder, which must be closed.
func NewBuilder(system discretise.System, c cover.Cover, layout *ranks.Layout, s *store.Store, settings spectral.Settings) *Builder {
	first, end := layout.Share(c.Len())
	b := &Builder{Settings: settings, Surveys: make([]Survey, end-first), workers: make([]worker, layout.Workers)}
	b.spaces = &Spaces{
		System: system, Cover: c, Layout: layout, First: first, Subdomains: make([]Subdomain, end-first),
		store: s, solves: make([]store.Workspace, layout.Workers),
	}
	for i := range b.workers {
		b.workers[i].Workspace = patch.NewWorkspace(system, c)
	}
	return b
}

// Close frees the workers' storage.
func (b *Builder) Close() {
	for _, w := range b.workers {
		w.Close()
	}
	b.workers = nil
}

// Workers returns how many spaces are built at once.
func (b *Builder) Workers() int { return len(b.workers) }

// Locate returns a subdomain's patch, which is valid until the next call of a method.
func (b *Builder) Locate(i int) *patch.Workspace { return b.locate(0, i).Workspace }

func (b *Builder) locate(worker, i int) *worker {
	b.workers[worker].Locate(b.spaces.First + i)
	return &b.workers[worker]
}

// Space returns that of a surveyed subdomain, or nil if it is not built yet.
func (b *Builder) Space(i int) *store.Space {
	space, _ := b.spaces.store.Find(b.Surveys[i].Key)
	return space
}

// Survey finds which spaces must be built, and has the store retire all it holds
// for other patches.
func (b *Builder) Survey(ctx context.Context) error {
	err := parallel.Try(ctx, len(b.workers), len(b.Surveys), func(worker, i int) error {
		w := b.locate(worker, i)
		b.Surveys[i] = Survey{store.Key{Patch: w.Digest(), Settings: b.Settings}, w.Shape(), w.Patch.Free, len(w.Support)}
		return nil
	})
	if err != nil {
		return err
	}
	patches := map[[sha256.Size]byte]bool{}
	for i, s := range b.Surveys {
		if !patches[s.Key.Patch] {
			patches[s.Key.Patch], b.Pending = true, append(b.Pending, i)
		}
	}
	b.spaces.store.Retain(patches)
	b.Pending = slices.DeleteFunc(b.Pending, func(i int) bool { return b.Space(i) != nil })
	// Large patches go first, so that the workers finish together.
	slices.SortStableFunc(b.Pending, func(i, j int) int {
		return cmp.Or(cmp.Compare(b.Surveys[j].Free, b.Surveys[i].Free), cmp.Compare(b.Surveys[i].Shape, b.Surveys[j].Shape))
	})
	b.done.Store(int64(len(b.Surveys) - len(b.Pending)))
	return nil
}

// Build builds the spaces of some pending subdomains.
func (b *Builder) Build(ctx context.Context, subdomains []int) error {
	err := parallel.Try(ctx, len(b.workers), len(subdomains), func(worker, k int) error {
		i := subdomains[k]
		if err := b.buildOne(ctx, b.locate(worker, i), b.Surveys[i].Key); err != nil {
			return fmt.Errorf("subdomain %d: %w", b.spaces.First+i, err)
		}
		if done := b.done.Add(1); b.Built != nil {
			return b.Built(int(done), len(b.Surveys))
		}
		return nil
	})
	b.Pending = slices.DeleteFunc(b.Pending, func(i int) bool { return b.Space(i) != nil })
	return err
}

func (b *Builder) buildOne(ctx context.Context, w *worker, key store.Key) error {
	space := &store.Space{Support: append([]int32{}, w.Support...), Interior: []int32{}}
	if len(w.Support) > 0 {
		w.System.Assemble(&w.Patch)
		if err := w.Dirichlet.Factorize(w.System, &w.Patch); err != nil {
			return err
		}
		space.Interior, space.Places, space.Weights = w.Dirichlet.Rows, sparse.Pick(w.Dirichlet.Place, w.Support), sparse.Pick(w.Weights, w.Support)
	}
	if err := b.findFunctions(ctx, w, key, space); err != nil {
		return err
	}
	return b.spaces.store.Keep(key, space, &w.Dirichlet)
}

// findFunctions solves the eigenproblem, unless an earlier run left its outcome.
func (b *Builder) findFunctions(ctx context.Context, w *worker, key store.Key, space *store.Space) (err error) {
	folder := b.spaces.store.Folder
	if folder != nil {
		if known := folder.Load(key, len(w.Support)); known != nil {
			space.Functions = *known
			b.loaded.Add(1)
			return nil
		}
	}
	_, steklov := b.spaces.store.Find(key)
	if space.Functions, space.Steklovs, err = w.eigenproblem.Solve(ctx, w.Workspace, b.Settings, steklov); err != nil {
		return err
	}
	if b.computed.Add(1); folder != nil {
		folder.Save(key, &space.Functions)
	}
	return nil
}

// Finish builds the remaining spaces and places every subdomain in the vectors.
// previous, if not nil, has the same cover and rows.
func (b *Builder) Finish(ctx context.Context, previous *Spaces) (*Spaces, error) {
	if err := b.Build(ctx, b.Pending); err != nil {
		return nil, err
	}
	l := b.spaces
	parallel.Each(len(b.workers), len(l.Subdomains), func(worker, i int) {
		p, space := &b.workers[worker].Patch, b.Space(i)
		if previous != nil && previous.Subdomains[i].Space == space {
			l.Subdomains[i] = previous.Subdomains[i]
			return
		}
		l.System.Locate(p, l.Cover.Oversampled(l.First+i))
		l.Subdomains[i] = Subdomain{
			Space:        space,
			SupportRows:  l.Layout.RowsOf(p.Nodes, space.Support),
			InteriorRows: l.Layout.RowsOf(p.Nodes, space.Interior),
			fixedRows:    l.Layout.RowsOf(p.Nodes[p.Free:], nil),
		}
	})
	l.colour()
	l.Computed, l.Loaded = int(b.computed.Load()), int(b.loaded.Load())
	return l, nil
}
