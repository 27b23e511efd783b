package solver

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/msgfem/msgfem/internal/parallel"
	"github.com/msgfem/msgfem/solver/internal/direct"
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/fault"
	"github.com/msgfem/msgfem/solver/internal/progress"
	"github.com/msgfem/msgfem/solver/internal/sample"
	"github.com/msgfem/msgfem/solver/internal/setup"
	"github.com/msgfem/msgfem/solver/internal/store"
	"github.com/msgfem/msgfem/solver/mesh"
)

// blockUpscaler upscales the blocks of a sample, and then the coarse models.
type blockUpscaler struct {
	whole     *upscaler
	partition *sample.Partition
	result    Blocks
	// missed is 1 for a block that missed the tolerance.
	missed    []float64
	shortfall error

	mu   sync.Mutex
	done int
}

// cut checks the numbers of blocks, and lays them out.
func (u *upscaler) cut(s sample.Sample) (*blockUpscaler, error) {
	dim, cells := s.Domain.Dim(), s.Whole().High
	if len(u.Blocks) != dim {
		return nil, fault.Inputf("blocks are counted along %d axes, and the grid has %d", len(u.Blocks), dim)
	}
	for axis, count := range u.Blocks {
		if count < 1 || count > cells[axis] {
			return nil, fault.Inputf("the %d cells along %c cannot be cut into %d blocks", cells[axis], "xyz"[axis], count)
		}
	}
	b := &blockUpscaler{whole: u, partition: s.Cut(u.Blocks)}
	for axis := range dim {
		edges := slices.Clone(b.partition.Edges[axis])
		for i := 0; i < len(edges) && u.Crop != nil; i++ {
			edges[i] += u.Crop[axis][0]
		}
		b.result.Edges = append(b.result.Edges, edges)
	}
	var err error
	if b.result.Domain, err = b.partition.CoarseDomain(); err != nil {
		return nil, fault.Inputf("the coarse grid: %w", err)
	}
	return b, nil
}

// upscale is collective.
func (b *blockUpscaler) upscale(ctx context.Context) (*Blocks, error) {
	started, group := time.Now(), b.whole.run.Group
	if err := group.Agree(b.allocate()); err != nil {
		return nil, err
	}
	if err := group.Agree(b.upscaleShare(ctx)); err != nil {
		return nil, err
	}
	for _, list := range [][]float64{b.result.Inside, b.result.Porosity, b.missed} {
		group.Sum(list)
	}
	if block := slices.Index(b.missed, 1); block >= 0 {
		b.fallShort(b.describe(block))
	}
	for i := range b.result.Models {
		model := &b.result.Models[i]
		group.Sum(model.Coefficient.Values)
		if err := group.Agree(b.solveCoarse(ctx, model)); err != nil {
			return nil, fmt.Errorf("the coarse model: %w", err)
		}
	}
	b.warnOfLostBlocks()
	b.result.Time = time.Since(started)
	return &b.result, nil
}

func (b *blockUpscaler) allocate() error {
	n, components := b.partition.Len(), b.whole.domain.Dim()
	if b.whole.Sides != SidesSealed {
		components = components * (components + 1) / 2
	}
	if err := b.whole.run.Budget.MakeRoom(int64(8*n*(3+components*len(b.whole.Schemes))), "for the values of the blocks"); err != nil {
		return err
	}
	b.result.Inside, b.result.Porosity, b.missed = make([]float64, n), make([]float64, n), make([]float64, n)
	for _, scheme := range b.whole.Schemes {
		b.result.Models = append(b.result.Models, CoarseModel{Scheme: scheme, Coefficient: Coefficient{Components: components, Values: make([]float64, n*components)}})
	}
	return nil
}

// upscaleShare does this rank's blocks. They are dealt in turn, since neighbours cost alike.
func (b *blockUpscaler) upscaleShare(ctx context.Context) error {
	run := b.whole.run
	share := (b.partition.Len() - run.Group.Rank + run.Group.Size - 1) / run.Group.Size
	atOnce := max(min(b.blocksAtOnce(), share), 1)
	benches := make([]workbench, atOnce)
	for i := range benches {
		benches[i] = b.newWorkbench(run.Workers/atOnce, b.whole.Method.Tolerance)
	}
	run.Report(progress.Event{Phase: string(PhaseBlocks), Total: share})
	return parallel.Try(ctx, atOnce, share, func(worker, i int) error {
		block := run.Group.Rank + i*run.Group.Size
		if err := b.upscaleBlock(ctx, block, benches[worker]); err != nil {
			return fmt.Errorf("%s: %w", b.describe(block), err)
		}
		b.mu.Lock()
		defer b.mu.Unlock()
		b.done++
		run.Report(progress.Event{Phase: string(PhaseBlocks), Done: b.done, Total: share})
		return nil
	})
}

// blocksAtOnce returns one for each worker, or as many as are sure to fit in the memory.
func (b *blockUpscaler) blocksAtOnce() int {
	const fixedBytes, cellBytes = 16 << 20, 3000 // with no cheap levels
	u := b.whole
	largest := b.partition.Box(b.partition.Len() - 1)
	each := int64(fixedBytes + cellBytes*float64(largest.Len())*math.Pow(float64(cmp.Or(u.Refine, 1)), float64(u.domain.Dim())))
	return int(min(u.run.Budget.Free(each*int64(u.run.Workers))/each, int64(u.run.Workers)))
}

func (b *blockUpscaler) describe(block int) string {
	place := b.partition.Place(block)
	return fmt.Sprintf("block %d (from 0)", place[:b.whole.domain.Dim()])
}

func (b *blockUpscaler) fallShort(what string) {
	b.whole.run.Warn(what + " missed the tolerance, so its values are too high")
	b.shortfall = cmp.Or(b.shortfall, fmt.Errorf("%s: %w", what, ErrNotConverged))
}

// workbench upscales one block or coarse model after another, on this rank alone.
type workbench struct {
	options UpscaleOptions
	run     *setup.Run
	small   *direct.Small
}

func (b *blockUpscaler) newWorkbench(workers int, tolerance float64) workbench {
	whole := b.whole
	method := Options{Tolerance: tolerance, MaxIterations: whole.Method.MaxIterations, Coarsen: whole.Method.Coarsen, Workers: workers, Memory: whole.Method.Memory}
	options := UpscaleOptions{Axes: []int{0, 1, 2}[:whole.domain.Dim()], Schemes: whole.Schemes, Sides: whole.Sides, Refine: whole.Refine, Contacts: whole.Contacts, Method: method}
	return workbench{options, method.newRun(new(store.Store)), new(direct.Small)}
}

func (w workbench) upscale(ctx context.Context, s sample.Sample) (*upscaler, error) {
	w.run.SetWarnings(nil) // those about the whole sample say as much
	u := &upscaler{UpscaleOptions: w.options, run: w.run, small: w.small}
	if _, err := u.begin(s); err != nil || u.shape.Porosity == 0 {
		return u, err
	}
	return u, u.upscale(ctx)
}

func (b *blockUpscaler) upscaleBlock(ctx context.Context, block int, w workbench) error {
	part, err := b.partition.Part(b.partition.Box(block))
	if err != nil {
		return err
	}
	u, err := w.upscale(ctx, part)
	if err != nil {
		return err
	}
	b.result.Inside[block], b.result.Porosity[block] = u.shape.Inside, u.shape.Porosity
	if u.shortfall != nil {
		b.missed[block] = 1
	}
	for i, effective := range u.result.Schemes {
		values := b.result.Models[i].Coefficient.Cell(block)
		for component := range values {
			if pair := part.Coefficient.Axes(component); effective.Tensor != nil {
				values[component] = u.shape.Inside * effective.Tensor[pair[0]][pair[1]]
			} else {
				values[component] = u.shape.Inside * effective.Axes[component].Value
			}
		}
	}
	return nil
}

// coarseTolerance gives ten digits of an energy. Blocks of layers can be so anisotropic that
// elements could reach no finer one.
const coarseTolerance = 1e-5

func (b *blockUpscaler) solveCoarse(ctx context.Context, model *CoarseModel) error {
	coarse, err := b.join(model)
	if err != nil {
		return fault.Input(err)
	}
	whole := b.whole
	w := b.newWorkbench(whole.run.Workers, max(whole.Method.Tolerance, coarseTolerance))
	w.options.Axes, w.options.Schemes, w.options.Refine, w.options.Contacts = whole.Axes, []Scheme{model.Scheme}, 1, nil
	u, err := w.upscale(ctx, coarse)
	if err != nil {
		return err
	}
	if u.shortfall != nil {
		b.fallShort("the coarse model")
	}
	model.Effective = make([]float64, len(whole.Axes))
	for _, effective := range u.result.Schemes {
		for i, along := range effective.Axes {
			model.Effective[i] = along.Value / whole.shape.Inside
		}
	}
	return nil
}

// join sets what lies between the blocks of a model, and returns the medium to solve.
func (b *blockUpscaler) join(model *CoarseModel) (coarse sample.Sample, err error) {
	coarse = sample.Sample{Domain: b.result.Domain, Coefficient: diagonalOf(model.Coefficient, b.result.Domain, b.result.Domain.Dim())}
	grid, isCornerPoint := coarse.Domain.(*mesh.CornerPoint)
	if !isCornerPoint {
		// A periodic block has contacts with its own image, which stand for those with its neighbours.
		if len(b.whole.Contacts) == 0 || b.whole.Sides == SidesPeriodic {
			return coarse, nil
		}
		if grid, err = coarse.Domain.(*mesh.Grid).CornerPoint(); err != nil {
			return coarse, err
		}
	}
	diagonal := diagonalOf(model.Coefficient, coarse.Domain, 3)
	joints, err := b.partition.Join(grid, &diagonal, b.whole.run.Workers)
	if err != nil || joints.Empty() {
		return coarse, err
	}
	model.Multipliers, model.Added, coarse.Coefficient = joints.Multipliers, joints.Added, diagonal
	coarse.Domain, err = joints.Apply(grid)
	return coarse, err
}

// diagonalOf returns that of a tensor on a domain, with zeros for any further axes up to dim.
func diagonalOf(c Coefficient, domain mesh.Domain, dim int) discretise.Coefficient {
	diagonal := discretise.Coefficient{Dim: dim, Components: dim, Values: make([]float64, dim*domain.NumCells())}
	for cell := range domain.NumCells() {
		copy(diagonal.Cell(cell), c.Cell(cell)[:domain.Dim()])
	}
	return diagonal
}

func (b *blockUpscaler) warnOfLostBlocks() {
	grid, ok := b.result.Domain.(*mesh.CornerPoint)
	for block := 0; ok && block < grid.NumCells(); block++ {
		if b.result.Porosity[block] > 0 && grid.Collapsed(block) {
			b.whole.run.Warn(b.describe(block) + " has active cells but no thickness at its corners, so the coarse model loses it, and any other such; use more blocks along x and y")
			return
		}
	}
}
