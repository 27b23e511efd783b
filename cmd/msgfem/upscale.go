package main

import (
	"errors"
	"fmt"
	"strconv"

	"github.com/urfave/cli/v2"

	"github.com/msgfem/msgfem/cmd/internal/field"
	"github.com/msgfem/msgfem/cmd/internal/output"
	"github.com/msgfem/msgfem/cmd/internal/problem"
	"github.com/msgfem/msgfem/cmd/internal/upscaling"
	"github.com/msgfem/msgfem/solver"
)

func (j *job) upscaleCommand() *cli.Command {
	return &cli.Command{
		Name: "upscale", ArgsUsage: "FIELD", Usage: "effective conductivity of an image, or Darcy permeability of a reservoir grid",
		Description: "FIELD is a TIFF stack, a PNG, a folder of slices, a raw volume, .npy, .npz, a VTK image (.vti, .vtr, .vtk), MetaImage, NRRD, HDF5,\n" +
			"MATLAB 7.3, text, CSV, GSLIB or an Eclipse deck; a zip that holds one of those; or - for standard input.\n" +
			"FILE:NAME picks one of several arrays. A pore image gives diffusivity and tortuosity; flow in pores (Stokes) is not solved.\n" +
			"Integer images hold labels, and need --phase. --out u.vti writes u-SCHEME-AXIS.vti for each solve.",
		Flags: append([]cli.Flag{
			&cli.StringFlag{Name: "cells", Usage: "cells along each axis, as `NX,NY,NZ`, if the file does not tell"},
			&cli.StringFlag{Name: "spacing", Usage: "cell widths, as `DX,DY,DZ` or one for all (default: the file's, or 1)"},
			&cli.StringFlag{Name: "dtype", Usage: "the sample `TYPE` of a raw file, such as uint8 or float32"},
			&cli.StringSliceFlag{Name: "phase", Usage: "give the values `LOW:HIGH=A`, or VALUE=A, the coefficient A, or a tensor as in 2=1,1,0.1; may be repeated; the rest is void"},
			&cli.StringSliceFlag{Name: "axis", Usage: "the `AXIS` of the flow: x, y or z, or a list (default: all)"},
			&cli.StringFlag{Name: "scheme", Usage: "`fem|fv|both`: the upper end of the bracket, the lower, or both (default: both, where the model allows)"},
			&cli.StringFlag{Name: "sides", Value: string(solver.SidesSealed), Usage: "`sealed|linear|periodic`; the last two give the full tensor"},
			&cli.IntFlag{Name: "refine", Value: 1, Usage: "split each cell `N` ways along each axis, to narrow the bracket"},
		}, methodFlags(nil)...),
		Action: j.upscale,
	}
}

func (j *job) upscale(c *cli.Context) error {
	t, method, err := j.readUpscaleTask(c)
	if err := j.agree(err); err != nil {
		return err
	}
	if err := j.agreeOnSizes(t.Name, t.Domain.NumCells(), t.Domain.NumNodes(), len(method.Out)); err != nil {
		return err
	}
	result, err := t.Run(c.Context)
	return j.afterSolving(t.Name, err, func() error { return j.conclude(result.Report, &result.Report.Run, method.JSON) })
}

func (j *job) readUpscaleTask(c *cli.Context) (t *upscaling.Task, method problem.Method, err error) {
	request := upscaling.Request{
		Cells: c.String("cells"), Spacing: c.String("spacing"), Dtype: c.String("dtype"), Phase: c.StringSlice("phase"),
		Axis: c.StringSlice("axis"), Scheme: c.String("scheme"), Sides: c.String("sides"), Refine: strconv.Itoa(c.Int("refine")),
	}
	for _, name := range []string{"cells", "spacing", "scheme", "sides"} {
		if c.IsSet(name) && c.String(name) == "" {
			return nil, method, usageErrorf("--%s: the value is empty", name)
		}
	}
	if request.Path, err = operand(c); err != nil {
		return nil, method, err
	}
	if method, err = j.method(flagChoices(c)); err != nil {
		return nil, method, err
	}
	if t, err = upscaling.Read(request, method.Options); err != nil {
		return nil, method, badInput(withFlagHint(err))
	}
	return t, method, j.planFields(t, method.Out)
}

// withFlagHint says which flag would supply what a field lacks.
func withFlagHint(err error) error {
	if _, ok := errors.AsType[*field.LabelsError](err); ok {
		return fmt.Errorf("%w\nsay what conducts with --phase VALUE=A or --phase LOW:HIGH=A, as in --phase 0:89=1; values not named are void", err)
	}
	if errors.Is(err, problem.ErrNoCells) {
		return fmt.Errorf("%w; give --cells NX,NY,NZ", err)
	}
	return err
}

// planFields has the task write the files of each solve.
func (j *job) planFields(t *upscaling.Task, out []string) error {
	if len(out) == 0 {
		return nil
	}
	paths, err := j.planOutputs(out, t.SolveNames(), t.Domain)
	t.Options.Field = func(f solver.UpscaleField) error {
		return j.files.Write(paths[t.SolveName(f.Scheme, f.Axis)], output.Fields{
			Domain: f.Grid, Coefficient: f.Coefficient, Subdomains: f.Subdomains, OnCells: f.Scheme == solver.FiniteVolumes,
			U: f.Solution.U, CellFlux: f.Solution.CellFlux, Reference: f.Solution.Reference,
			Title: fmt.Sprintf("%s, %v, flow along %c", output.Title(t.Name), f.Scheme, "xyz"[f.Axis]),
		})
	}
	return err
}
