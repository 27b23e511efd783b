package solver

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/internal/parallel"
	"github.com/msgfem/msgfem/native"
	"github.com/msgfem/msgfem/solver/internal/coarse"
	"github.com/msgfem/msgfem/solver/internal/cover"
	"github.com/msgfem/msgfem/solver/internal/iterate"
	"github.com/msgfem/msgfem/solver/internal/local"
	"github.com/msgfem/msgfem/solver/internal/ranks"
)

// Solver is a prepared problem. It is safe for concurrent use, but solves take
// turns, since each uses all the workers; give it loads together instead.
type Solver struct {
	options Options
	group   *ranks.Group
	library *local.Library

	// busy is held by whatever works on the state or replaces it.
	busy  sync.Mutex
	state atomic.Pointer[prepared]
	// reporting makes the callbacks take turns.
	reporting sync.Mutex
	reported  Progress
}

// prepared is everything that depends on the coefficient.
type prepared struct {
	*medium
	method   Method
	settings local.Settings
	budget   budget
	cover    cover.Cover
	order    *coarse.Plan
	layout   *ranks.Layout
	level    *local.Level
	coarse   *coarse.System
	iterator *iterate.Solver
	// reference is made by the first solve that needs it.
	reference *directSolver
	info      Info
	memory    atomic.Pointer[MemoryUse]
	// width is the largest n-width.
	width float64
}

// Prepare does the work that depends on the medium alone. It does not keep the
// problem's slices or maps. The Solver must be closed.
func Prepare(ctx context.Context, problem Problem, options Options) (*Solver, error) {
	s := newSolver(options, new(local.Library))
	if err := s.prepare(ctx, problem, nil); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

func newSolver(options Options, library *local.Library) *Solver {
	return &Solver{options: options, group: options.group(), library: library}
}

func (o Options) group() *ranks.Group {
	return ranks.NewGroup(o.Ranks, ErrInput, ErrMemory, context.Canceled, context.DeadlineExceeded)
}

// Update changes the coefficient. Subdomains whose patches hold the same values as
// before keep their local spaces, and the settings stay as they were chosen. After
// an error the Solver is as it was.
func (s *Solver) Update(ctx context.Context, coefficient Coefficient) error {
	s.busy.Lock()
	defer s.busy.Unlock()
	old := s.state.Load()
	if old == nil {
		return ErrClosed
	}
	problem := old.problem
	problem.Coefficient = coefficient
	old.reference.close()
	old.reference = nil
	if old.budget.free(old.vectorBytes()) < old.vectorBytes() {
		old.iterator.Release()
	}
	return s.prepare(ctx, problem, old)
}

// prepare is the set-up. old is the state being updated, or nil.
func (s *Solver) prepare(ctx context.Context, problem Problem, old *prepared) error {
	start, p := time.Now(), new(prepared)
	if err := s.group.Agree(s.discretise(ctx, p, problem, copyValues)); err != nil {
		return err
	}
	if len(p.system.Topology().Pieces) == 0 {
		s.warn("there is nothing to solve: every cell is void, or cut off from the boundary conditions")
	}
	return s.build(ctx, p, old, start)
}

// build is the method's steps in order, on a discretised medium.
func (s *Solver) build(ctx context.Context, p, old *prepared, start time.Time) error {
	if err := s.group.Agree(s.chooseCover(p, old)); err != nil {
		return err
	}
	p.layout = ranks.NewLayout(s.group, p.system, p.cover, p.method.Workers)
	discretised := time.Now()

	if err := s.buildLocalSpaces(ctx, p, old); err != nil {
		return err
	}
	built := time.Now()

	s.progress(Progress{Phase: PhaseCoarse, Total: 1})
	options := coarse.Options{Plan: p.order, Precision: p.settings.Precision}
	options.MakeRoom = func(bytes int64) error { return p.budget.makeRoom(bytes, "to factorize the coarse problem") }
	if old != nil && old.cover == p.cover {
		options.Previous = old.coarse
	}
	var err error
	if p.coarse, err = coarse.New(ctx, p.level, options); err != nil {
		return err
	}
	s.progress(Progress{Phase: PhaseCoarse, Done: 1, Total: 1})

	p.iterator = iterate.New(p.level, p.coarse)
	if old != nil {
		p.iterator.Adopt(old.iterator)
	}
	p.describe()
	p.info.Times = SetupTimes{Discretise: discretised.Sub(start), Local: built.Sub(discretised), Coarse: time.Since(built), Total: time.Since(start)}
	if err := s.group.Agree(ctx.Err()); err != nil {
		return err
	}
	s.state.Store(p)
	s.library.Forget()
	return nil
}

// Whether a medium takes its own copy of the coefficient.
const copyValues, shareValues = true, false

func (s *Solver) discretise(ctx context.Context, p *prepared, problem Problem, copied bool) (err error) {
	if err := errors.Join(ctx.Err(), s.options.check()); err != nil {
		return err
	}
	p.budget = budget{s.options.memory(), s.library}
	if err := p.budget.admit(problem, s.group.Size); err != nil {
		return err
	}
	if copied {
		problem.Coefficient.Values = append(kernel.Allocate[float64](len(problem.Coefficient.Values))[:0], problem.Coefficient.Values...)
	}
	p.medium, err = newMedium(problem, s.options.workers())
	return err
}

// chooseCover settles the method and its subdomains.
func (s *Solver) chooseCover(p, old *prepared) (err error) {
	if dir := s.options.BasisDir; dir != "" && s.library.Folder == nil {
		if s.library.Folder, err = local.OpenFolder(dir, s.warn); err != nil {
			return badInputf("the folder for local spaces: %w", err)
		}
	}
	if old != nil {
		p.method = old.method
	} else if p.method, err = chooseMethod(p.medium, s.options); err != nil {
		return err
	}
	p.settings = p.method.localSettings(p.medium)
	if old != nil && (p.onGrid != nil || p.sameVoid(old.medium)) {
		p.cover, p.order = old.cover, old.order
		return nil
	}
	if p.cover, err = p.method.newCover(p.medium); err != nil {
		return err
	}
	p.order, err = coarse.NewPlan(p.cover)
	return err
}

func (s *Solver) buildLocalSpaces(ctx context.Context, p, old *prepared) error {
	defer native.UseThreads(1)()
	defer parallel.Headroom(p.method.Workers)()
	builder := local.NewBuilder(p.system, p.cover, p.layout, s.library, p.settings)
	defer builder.Close()
	builder.Built = func(done, total int) error {
		s.progress(Progress{Phase: PhaseLocal, Done: done, Total: total})
		return p.budget.makeRoom(0, "for the local spaces")
	}
	err := builder.Survey(ctx)
	if s.state.Load() == nil { // no earlier state needs the spaces that were retired
		s.library.Forget()
	}
	if err == nil {
		err = p.budget.plan(ctx, p, builder, p.order)
	}
	// A refusal on one rank must not wait for the others to build their spaces.
	if err = s.group.Agree(err); err != nil {
		return err
	}
	var previous *local.Level
	if old != nil && old.cover == p.cover && slices.Equal(old.layout.Nodes, p.layout.Nodes) {
		previous = old.level
	}
	if p.level, err = builder.Finish(ctx, previous); err == nil {
		s.progress(Progress{Phase: PhaseLocal, Done: len(p.level.Subdomains), Total: len(p.level.Subdomains)})
	}
	return s.group.Agree(err)
}

// describe fills in the Info, but for times and memory. It is collective.
func (p *prepared) describe() {
	var own []LocalSpace
	for _, s := range p.level.Subdomains {
		own = append(own, LocalSpace{Modes: s.Basis.Modes, Width: s.Width, Eigenvalues: s.Eigenvalues, Steklov: s.Steklov})
	}
	counts := []float64{float64(p.level.Computed), float64(p.level.Loaded)}
	p.layout.Sum(counts)
	info := Info{
		Method: p.method, Unknowns: p.unknowns, Subdomains: p.cover.Len(), CoarseDimension: p.coarse.Dimension(),
		IsolatedClusters: p.system.Topology().Isolated,
		Spaces:           slices.Concat(ranks.Trade(p.layout.Group, slices.Repeat([][]LocalSpace{own}, p.layout.Size))...),
		Computed:         int(counts[0]), Loaded: int(counts[1]), Reused: p.cover.Len() - int(counts[0]+counts[1]),
		BoundIsRigorous: p.method.Eigen == EigenPoU,
	}
	for _, space := range info.Spaces {
		p.width = max(p.width, space.Width)
	}
	info.Kappa, info.KappaStar = p.cover.Multiplicity()
	info.ErrorBound = math.Sqrt(float64(info.Kappa*info.KappaStar)) * p.width
	p.info = info
	p.countMemory()
}

func (p *prepared) countMemory() {
	factors, spilled, bases, lists := p.level.Memory()
	p.memory.Store(&MemoryUse{
		Problem: p.bytes() + p.layout.Bytes() + lists,
		Factors: factors, Spilled: spilled, Bases: bases, Coarse: p.coarse.Bytes(), Vectors: p.vectorBytes(),
	})
}

// Info describes the solver. After Close it is empty.
func (s *Solver) Info() Info {
	p := s.state.Load()
	if p == nil {
		return Info{}
	}
	info := p.info
	info.Memory, info.Method.Subdomains, info.Spaces = *p.memory.Load(), slices.Clone(info.Method.Subdomains), slices.Clone(info.Spaces)
	for i := range info.Spaces {
		space := &info.Spaces[i]
		space.Eigenvalues, space.Steklov = slices.Clone(space.Eigenvalues), slices.Clone(space.Steklov)
	}
	return info
}

// SubdomainOfCells returns the subdomain whose core holds each cell, or -1 for a
// void cell. After Close it returns nil.
func (s *Solver) SubdomainOfCells() []int32 {
	p := s.state.Load()
	if p == nil {
		return nil
	}
	subdomains := make([]int32, p.problem.Domain.NumCells())
	for cell := range subdomains {
		if subdomains[cell] = -1; !p.coefficient.Void(cell) {
			subdomains[cell] = int32(p.cover.CoreOf(cell))
		}
	}
	return subdomains
}

// Close frees the solver, once a solve in progress has ended. Closing again does nothing.
func (s *Solver) Close() error {
	s.busy.Lock()
	defer s.busy.Unlock()
	if p := s.state.Swap(nil); p != nil {
		p.reference.close()
	}
	return s.library.Close()
}

func (s *Solver) progress(p Progress) {
	if s.options.Progress == nil {
		return
	}
	s.reporting.Lock()
	defer s.reporting.Unlock()
	// Workers may come to report out of turn.
	if p.Phase != PhaseLocal || s.reported.Phase != PhaseLocal || p.Done > s.reported.Done {
		s.reported = p
		s.options.Progress(p)
	}
}

func (s *Solver) warn(message string) {
	if s.options.Warn != nil {
		s.reporting.Lock()
		defer s.reporting.Unlock()
		s.options.Warn(message)
	}
}
