package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/msgfem/msgfem/cmd/internal/field"
	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/cmd/internal/output"
	"github.com/msgfem/msgfem/cmd/internal/problem"
	"github.com/msgfem/msgfem/cmd/internal/report"
	"github.com/msgfem/msgfem/internal/text"
	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

var axisNames = []string{"x", "y", "z"}

func (j *job) upscaleCommand() *cli.Command {
	return &cli.Command{
		Name: "upscale", ArgsUsage: "FIELD", Usage: "effective conductivity of an image, or Darcy permeability of a reservoir grid",
		Description: "FIELD is a TIFF stack, a PNG, a folder of slices, a raw volume, .npy, .npz, text, CSV, GSLIB or an Eclipse deck.\n" +
			"FILE:NAME picks one of several arrays. A pore image gives diffusivity and tortuosity; flow in pores (Stokes) is not solved.\n" +
			"Integer images hold labels, and need --phase. --out u.vti writes u-SCHEME-AXIS.vti for each solve.",
		Flags: append([]cli.Flag{
			&cli.StringFlag{Name: "cells", Usage: "cells along each axis, as `NX,NY,NZ`, if the file does not tell"},
			&cli.StringFlag{Name: "spacing", Usage: "cell widths, as `DX,DY,DZ` or one for all (default: the file's, or 1)"},
			&cli.StringFlag{Name: "dtype", Usage: "the sample `TYPE` of a raw file, such as uint8 or float32"},
			&cli.StringSliceFlag{Name: "phase", Usage: "give the values `LOW:HIGH=A`, or VALUE=A, the coefficient A; may be repeated; the rest is void"},
			&cli.StringSliceFlag{Name: "axis", Usage: "the `AXIS` of the flow: x, y or z, or a list (default: all)"},
			&cli.StringFlag{Name: "scheme", Value: "both", Usage: "`fem|fv|both`: the upper end of the bracket, the lower, or both"},
			&cli.StringFlag{Name: "sides", Value: string(solver.SidesSealed), Usage: "`sealed|linear|periodic`; the last two give the full tensor"},
			&cli.IntFlag{Name: "refine", Value: 1, Usage: "split each cell `N` ways along each axis, to narrow the bracket"},
		}, methodFlags(nil)...),
		Action: j.upscale,
	}
}

// upscaleTask is a sample, read and checked, and what to find out about it.
type upscaleTask struct {
	path        string
	grid        *mesh.Grid
	coefficient solver.Coefficient
	origin      volume.Origin
	method      problem.Method
	options     solver.UpscaleOptions
	// outputs holds the files to write, by [upscaleTask.nameOf].
	outputs map[string][]string
}

func (j *job) upscale(c *cli.Context) error {
	t, err := j.readUpscaleTask(c)
	if err := j.agree(err); err != nil {
		return err
	}
	if err := j.agreeOnSizes(t.path, t.grid.NumCells(), t.grid.NumNodes(), len(t.method.Out)); err != nil {
		return err
	}
	read := time.Since(j.started)

	if len(t.method.Out) > 0 {
		t.options.Field = func(f solver.UpscaleField) error {
			return j.files.Write(t.outputs[t.nameOf(f.Scheme, f.Axis)], output.Fields{
				Domain: f.Grid, Coefficient: f.Coefficient, Subdomains: f.Subdomains, OnCells: f.Scheme == solver.FiniteVolumes,
				U: f.Solution.U, CellFlux: f.Solution.CellFlux, Reference: f.Solution.Reference,
				Title: fmt.Sprintf("%s, %v, flow along %s", output.Title(t.path), f.Scheme, axisNames[f.Axis]),
			})
		}
	}
	coefficient := t.coefficient
	t.coefficient = solver.Coefficient{} // so that a rank can drop the others' parts
	result, err := solver.Upscale(c.Context, t.grid, coefficient, t.options)
	return j.afterSolving(t.path, err, func() error {
		r := report.NewUpscale(t.path, t.origin, t.grid, t.options, result)
		r.Seconds.Read = read.Seconds()
		return j.conclude(r, &r.Run, t.method.JSON)
	})
}

// nameOf tells the output files apart. It is empty if only one solve is asked for.
func (t *upscaleTask) nameOf(scheme solver.Scheme, axis int) string {
	if len(t.options.Schemes) == 1 && len(t.options.Axes) == 1 {
		return ""
	}
	return scheme.String() + "-" + axisNames[axis]
}

func (j *job) readUpscaleTask(c *cli.Context) (t upscaleTask, err error) {
	if t.path, err = operand(c); err != nil {
		return t, err
	}
	if t.method, err = j.method(flagChoices(c)); err != nil {
		return t, err
	}
	if t.options, err = upscaleOptions(c); err != nil {
		return t, err
	}
	t.options.Method = t.method.Options
	if err := j.readSample(c, &t); err != nil {
		return t, badInput(err)
	}
	if t.options.Axes == nil {
		t.options.Axes = []int{0, 1, 2}[:t.grid.Dim()]
	}
	if slices.Max(t.options.Axes) >= t.grid.Dim() {
		return t, usageErrorf("--axis z: %s is a 2D sample, with the axes x and y", t.path)
	}

	schemes := t.options.Schemes
	if schemes == nil {
		schemes = []solver.Scheme{solver.FiniteElements, solver.FiniteVolumes}
	}
	var names []string
	for _, scheme := range schemes {
		for _, axis := range t.options.Axes {
			names = append(names, t.nameOf(scheme, axis))
		}
	}
	t.outputs, err = j.planOutputs(t.method.Out, names, t.grid)
	return t, err
}

func upscaleOptions(c *cli.Context) (solver.UpscaleOptions, error) {
	o := solver.UpscaleOptions{Sides: solver.Sides(c.String("sides")), Refine: c.Int("refine")}
	if o.Sides != solver.SidesSealed && o.Sides != solver.SidesLinear && o.Sides != solver.SidesPeriodic {
		return o, usageErrorf("--sides: expected sealed, linear or periodic, not %q", o.Sides)
	}
	if o.Refine < 1 {
		return o, usageErrorf("--refine: must be at least 1, not %d", o.Refine)
	}
	switch scheme := c.String("scheme"); scheme {
	case "both":
	case solver.FiniteElements.String():
		o.Schemes = []solver.Scheme{solver.FiniteElements}
	case solver.FiniteVolumes.String():
		o.Schemes = []solver.Scheme{solver.FiniteVolumes}
	default:
		return o, usageErrorf("--scheme: expected fem, fv or both, not %q", scheme)
	}

	axes := strings.ToLower(strings.Join(c.StringSlice("axis"), ","))
	if axes == "" || axes == "all" {
		return o, nil
	}
	for name := range strings.SplitSeq(axes, ",") {
		axis := slices.Index(axisNames, strings.TrimSpace(name))
		if axis < 0 {
			return o, usageErrorf("--axis: expected x, y or z, not %q", name)
		}
		o.Axes = append(o.Axes, axis)
	}
	slices.Sort(o.Axes)
	o.Axes = slices.Compact(o.Axes)
	return o, nil
}

// readSample reads the field, and says which flag would supply what it lacks.
func (j *job) readSample(c *cli.Context, t *upscaleTask) error {
	geometry, err := flagGeometry(c)
	if err != nil {
		return err
	}
	file := problem.FieldFile{Path: t.path, Dtype: c.String("dtype"), Workers: t.method.Workers}
	for _, spelled := range c.StringSlice("phase") {
		phase, err := field.ParsePhase(spelled)
		if err != nil {
			return fmt.Errorf("--%w", err) // the message starts with "phase"
		}
		file.Phases = append(file.Phases, phase)
	}
	t.grid, t.coefficient, t.origin, err = file.ReadGrid(geometry, j.console.warn)
	if _, ok := errors.AsType[*field.LabelsError](err); ok {
		err = fmt.Errorf("%w\nsay what conducts with --phase VALUE=A or --phase LOW:HIGH=A, as in --phase 0:89=1; values not named are void", err)
	} else if errors.Is(err, problem.ErrNoCells) {
		err = fmt.Errorf("%w; give --cells NX,NY,NZ", err)
	}
	return err
}

func flagGeometry(c *cli.Context) (g problem.Geometry, err error) {
	if c.IsSet("cells") {
		if g.Cells, err = problem.ParseCounts(c.String("cells"), 1); err != nil {
			return g, fmt.Errorf("--cells: %w", err)
		}
		if len(g.Cells) != 2 && len(g.Cells) != 3 {
			return g, fmt.Errorf("--cells: expected NX,NY or NX,NY,NZ, not %q", c.String("cells"))
		}
	}
	if c.IsSet("spacing") {
		for word := range strings.SplitSeq(c.String("spacing"), ",") {
			step, err := text.ParseFloat(strings.TrimSpace(word))
			if err != nil || !(step > 0) {
				return g, fmt.Errorf("--spacing: expected a positive number, not %q", word)
			}
			g.Spacing = append(g.Spacing, problem.Spacing{Step: step})
		}
	}
	return g, nil
}
