package local

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/internal/parallel"
	"github.com/msgfem/msgfem/solver/internal/cover"
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/ranks"
)

// Builder makes the spaces of one rank's subdomains, in steps between which the
// caller can plan memory: Survey, Footprint, Sample, and Finish.
type Builder struct {
	// Built, if not nil, is called after each subdomain, from any goroutine.
	Built func(done, total int) error

	level    *Level
	settings Settings
	workers  []*Worker
	surveys  []survey
	// originals are the subdomains, by shape, whose spaces are not yet in the library.
	originals []int

	done, computed, loaded atomic.Int64
}

// NewBuilder returns a builder, which must be closed.
func NewBuilder(system discretise.System, c cover.Cover, layout *ranks.Layout, library *Library, settings Settings) *Builder {
	first, end := layout.Share(c.Len())
	b := &Builder{settings: settings, surveys: make([]survey, end-first)}
	b.level = &Level{
		System: system, Cover: c, Layout: layout, First: first, Subdomains: make([]Subdomain, end-first),
		library: library, solvers: make([]Solver, layout.Workers),
	}
	for range layout.Workers {
		b.workers = append(b.workers, NewWorker(system, c))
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

// Survey finds which spaces must be built, and has the library drop all it holds
// for other patches.
func (b *Builder) Survey(ctx context.Context) error {
	err := parallel.Try(ctx, len(b.workers), len(b.surveys), func(worker, i int) error {
		b.surveys[i] = b.workers[worker].survey(b.level.First+i, b.settings)
		return nil
	})
	if err != nil {
		return err
	}
	library := b.level.library
	library.retain(b.surveys)
	seen := map[Key]bool{}
	for i, s := range b.surveys {
		if seen[s.key] {
			continue
		}
		seen[s.key] = true
		if space, _ := library.find(s.key); space != nil {
			library.spaces[s.key] = space
		} else {
			b.originals = append(b.originals, i)
		}
	}
	// Large patches go first, so that the workers finish together.
	slices.SortStableFunc(b.originals, func(i, j int) int {
		return cmp.Or(cmp.Compare(b.surveys[j].free, b.surveys[i].free), cmp.Compare(b.surveys[i].shape, b.surveys[j].shape))
	})
	b.done.Store(int64(len(b.surveys) - len(b.originals)))
	return nil
}

// Footprint returns that of the patches to build, were all as large as the largest.
// It stops early for a patch past the limit.
func (b *Builder) Footprint(limit int64) (Footprint, error) {
	if len(b.originals) == 0 {
		return Footprint{}, nil
	}
	w := b.workers[0]
	w.locate(b.level.First + b.originals[0])
	f, err := w.footprint(b.settings, limit)
	f.Workspace *= int64(min(len(b.workers), len(b.originals)))
	f.Factors *= int64(len(b.originals))
	return f, err
}

// Forecast is what a rank's subdomains will need beyond what is held already.
type Forecast struct {
	// Factors may be spilled; Resident is the bases and the index lists.
	Factors, Resident int64
	// Modes is the mean number of functions of a subdomain.
	Modes float64
}

// Sample builds a few spaces, spread over the sizes, and forecasts the rest.
func (b *Builder) Sample(ctx context.Context) (Forecast, error) {
	const samples = 12
	var sample, rest []int
	every := max(1, len(b.originals)/samples)
	for k, i := range b.originals {
		if k%every == every/2 && len(sample) < samples {
			sample = append(sample, i)
		} else {
			rest = append(rest, i)
		}
	}
	if err := b.build(ctx, sample); err != nil {
		return Forecast{}, err
	}
	b.originals = rest

	var f Forecast
	var factors, resident, free, known float64
	shapes := map[uint64]bool{}
	for _, s := range b.surveys {
		f.Resident += 4 * int64(s.free+s.support)
		if space := b.level.library.spaces[s.key]; space != nil {
			factors += float64(space.FactorBytes())
			resident += float64(int64(len(space.Basis.Data)) + space.mapBytes())
			free += float64(s.free)
			f.Modes += float64(space.Basis.Modes)
			known++
		}
	}
	f.Modes /= max(known, 1)
	for _, i := range rest {
		s := b.surveys[i]
		share := float64(s.free) / max(free, 1)
		f.Factors += int64(factors * share)
		f.Resident += int64(resident * share)
		if !shapes[s.shape] {
			shapes[s.shape] = true
			f.Resident += layoutBytesPerRow * int64(s.free)
		}
	}
	return f, nil
}

// layoutBytesPerRow is a generous size for the pattern of a factor.
const layoutBytesPerRow = 48

func (b *Builder) build(ctx context.Context, subdomains []int) error {
	return parallel.Try(ctx, len(b.workers), len(subdomains), func(worker, k int) error {
		i := subdomains[k]
		if err := b.buildOne(ctx, b.workers[worker], i); err != nil {
			return fmt.Errorf("subdomain %d: %w", b.level.First+i, err)
		}
		if done := b.done.Add(1); b.Built != nil {
			return b.Built(int(done), len(b.surveys))
		}
		return nil
	})
}

func (b *Builder) buildOne(ctx context.Context, w *Worker, i int) error {
	library, key := b.level.library, b.surveys[i].key
	w.locate(b.level.First + i)
	var known *Functions
	if library.Folder != nil {
		known = library.Folder.load(key, len(w.support))
	}
	_, steklov := library.find(key)
	space, err := w.build(ctx, b.settings, known, steklov)
	if err != nil {
		return err
	}
	if known != nil {
		b.loaded.Add(1)
	} else if b.computed.Add(1); library.Folder != nil {
		if err := library.Folder.store(key, &space.Functions); err != nil {
			return fmt.Errorf("keeping its space: %w", err)
		}
	}
	return library.keep(key, space, w)
}

// Finish builds the remaining spaces and places every subdomain in the vectors.
// previous, if not nil, is a level with the same cover and rows.
func (b *Builder) Finish(ctx context.Context, previous *Level) (*Level, error) {
	if err := b.build(ctx, b.originals); err != nil {
		return nil, err
	}
	l := b.level
	parallel.Each(len(b.workers), len(l.Subdomains), func(worker, i int) {
		p, space := &b.workers[worker].patch, l.library.spaces[b.surveys[i].key]
		if previous != nil && previous.Subdomains[i].Space == space {
			l.Subdomains[i] = previous.Subdomains[i]
			return
		}
		l.System.Locate(p, l.Cover.Oversampled(l.First+i))
		l.Subdomains[i] = Subdomain{
			Space:        space,
			SupportRows:  l.Layout.RowsOf(p.Nodes, space.support),
			InteriorRows: l.Layout.RowsOf(p.Nodes, space.interior),
			fixedRows:    l.Layout.RowsOf(p.Nodes[p.Free:], nil),
		}
	})
	l.colour()
	l.Computed, l.Loaded = int(b.computed.Load()), int(b.loaded.Load())
	return l, nil
}

// Memory returns the bytes of the factors in memory and in the file, of the bases,
// and of the index lists.
func (l *Level) Memory() (factors, spilled, bases, lists int64) {
	spaces, layouts := map[*Space]bool{}, map[*kernel.Layout]bool{nil: true}
	for _, s := range l.Subdomains {
		lists += 4 * int64(len(s.SupportRows)+len(s.InteriorRows)+len(s.fixedRows))
		if spaces[s.Space] {
			continue
		}
		spaces[s.Space] = true
		factors += int64(len(s.factor.Data))
		spilled += s.FactorBytes() - int64(len(s.factor.Data))
		bases += int64(len(s.Basis.Data))
		lists += s.mapBytes()
		if layout := s.factor.Layout; !layouts[layout] {
			layouts[layout] = true
			factors += int64(layout.Bytes() + 4*len(s.interior))
		}
	}
	return factors, spilled, bases, lists
}
