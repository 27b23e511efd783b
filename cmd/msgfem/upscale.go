package main

import (
	"errors"
	"fmt"
	"strconv"

	"github.com/urfave/cli/v2"

	"github.com/msgfem/msgfem/cmd/internal/field"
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
			&cli.StringSliceFlag{Name: "contact", Usage: "a contact resistance between two phases, as `1/2=R`; may be repeated; fv only"},
			&cli.StringSliceFlag{Name: "outside", Usage: "the `VALUE`, or LOW:HIGH, of cells that are not the sample, such as the air around a core; may be repeated"},
			&cli.StringFlag{Name: "crop", Usage: "take only the cells `X0:X1,Y0:Y1,Z0:Z1`, counted from 0 and without the ends, as in NumPy"},
			&cli.StringSliceFlag{Name: "axis", Usage: "the `AXIS` of the flow: x, y or z, or a list (default: all)"},
			&cli.StringFlag{Name: "scheme", Usage: "`fem|fv|both`: the upper end of the bracket, the lower, or both (default: both, where the model allows)"},
			&cli.StringFlag{Name: "sides", Value: string(solver.SidesSealed), Usage: "`sealed|linear|periodic`; the last two give the full tensor"},
			&cli.IntFlag{Name: "refine", Value: 1, Usage: "split each cell `N` ways along each axis, to narrow the bracket"},
			&cli.StringFlag{Name: "blocks", Usage: "also cut the sample into `NX,NY,NZ` blocks, upscale each, and test the coarse model that they make"},
		}, methodFlags(map[string]string{
			"out": "write `FILE`, by extension .vti, .vtr, .vtu, .npy or .png; with --blocks the coarse grid, also as .grdecl or .csv; may be repeated",
		})...),
		Before: j.shareInput, Action: j.upscale,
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
		Contact: c.StringSlice("contact"), Outside: c.StringSlice("outside"), Crop: c.String("crop"), Blocks: c.String("blocks"),
		Axis: c.StringSlice("axis"), Scheme: c.String("scheme"), Sides: c.String("sides"), Refine: strconv.Itoa(c.Int("refine")),
	}
	for _, name := range []string{"cells", "spacing", "crop", "scheme", "sides", "blocks"} {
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
	return t, method, t.WriteTo(&j.files, method.Out, j.first())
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
