package upscaling

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/msgfem/msgfem/cmd/internal/field"
	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/cmd/internal/problem"
	"github.com/msgfem/msgfem/internal/text"
	"github.com/msgfem/msgfem/solver"
)

// Request holds the flags of the upscale command, spelled as on the command line. One
// that is empty was not given.
type Request struct {
	Path string `json:"path"`
	// Array, if not nil, stands in for the file. Its storage is never written to.
	Array *volume.Volume `json:"-"`

	Cells   string   `json:"cells"`
	Spacing string   `json:"spacing"`
	Dtype   string   `json:"dtype"`
	Phase   []string `json:"phase"`
	Contact []string `json:"contact"`
	Outside []string `json:"outside"`
	Crop    string   `json:"crop"`
	Axis    []string `json:"axis"`
	Scheme  string   `json:"scheme"`
	Sides   string   `json:"sides"`
	Refine  string   `json:"refine"`
	Blocks  string   `json:"blocks"`
}

var axisNames = []string{"x", "y", "z"}

// options returns those that do not depend on the field.
func (r Request) options() (o solver.UpscaleOptions, err error) {
	o.Sides = cmp.Or(solver.Sides(r.Sides), solver.SidesSealed)
	if o.Sides != solver.SidesSealed && o.Sides != solver.SidesLinear && o.Sides != solver.SidesPeriodic {
		return o, fmt.Errorf("--sides: expected sealed, linear or periodic, not %q", o.Sides)
	}
	if o.Refine, err = strconv.Atoi(cmp.Or(r.Refine, "1")); err != nil || o.Refine < 1 {
		return o, fmt.Errorf("--refine: must be at least 1, not %s", text.Escape(r.Refine))
	}
	switch r.Scheme {
	case "", "both":
	case solver.FiniteElements.String():
		o.Schemes = []solver.Scheme{solver.FiniteElements}
	case solver.FiniteVolumes.String():
		o.Schemes = []solver.Scheme{solver.FiniteVolumes}
	default:
		return o, fmt.Errorf("--scheme: expected fem, fv or both, not %q", r.Scheme)
	}
	if r.Blocks != "" {
		if o.Blocks, err = parseShape("blocks", r.Blocks); err != nil {
			return o, err
		}
	}
	o.Axes, err = r.axes()
	return o, err
}

func (r Request) axes() (axes []int, err error) {
	names := strings.ToLower(strings.Join(r.Axis, ","))
	if names == "" || names == "all" {
		return nil, nil
	}
	for name := range strings.SplitSeq(names, ",") {
		axis := slices.Index(axisNames, strings.TrimSpace(name))
		if axis < 0 {
			return nil, fmt.Errorf("--axis: expected x, y or z, not %q", name)
		}
		axes = append(axes, axis)
	}
	slices.Sort(axes)
	return slices.Compact(axes), nil
}

func (r Request) geometry() (g problem.Geometry, err error) {
	if r.Cells != "" {
		if g.Cells, err = parseShape("cells", r.Cells); err != nil {
			return g, err
		}
	}
	if r.Spacing != "" {
		for word := range strings.SplitSeq(r.Spacing, ",") {
			step, err := text.ParseFloat(strings.TrimSpace(word))
			if err != nil || !(step > 0) {
				return g, fmt.Errorf("--spacing: expected a positive number, not %q", word)
			}
			g.Spacing = append(g.Spacing, problem.Spacing{Step: step})
		}
	}
	return g, nil
}

// parseShape reads a count for each axis.
func parseShape(flag, list string) ([]int, error) {
	counts, err := problem.ParseCounts(list, 1)
	if err != nil {
		return nil, fmt.Errorf("--%s: %w", flag, err)
	}
	if len(counts) != 2 && len(counts) != 3 {
		return nil, fmt.Errorf("--%s: expected NX,NY or NX,NY,NZ, not %q", flag, list)
	}
	return counts, nil
}

func (r Request) file(workers int) (problem.FieldFile, error) {
	file := problem.FieldFile{Path: r.Path, Array: r.Array, Dtype: r.Dtype, Workers: workers, PoreVolumes: r.Blocks != ""}
	for _, spelled := range r.Phase {
		phase, err := field.ParsePhase(spelled)
		if err != nil {
			return file, fmt.Errorf("--%w", err) // the message starts with "phase"
		}
		file.Phases = append(file.Phases, phase)
	}
	for _, list := range r.Outside {
		for key := range strings.SplitSeq(list, ",") {
			values, err := field.NewPhase(key, 0)
			if err != nil {
				return file, fmt.Errorf("--outside: expected a value, as in 2, or a rising range, as in 200:255, not %q", key)
			}
			for _, p := range file.Phases {
				if p.Low <= values.High && values.Low <= p.High && slices.Max(p.Value) > 0 {
					return file, fmt.Errorf("--outside: %s overlaps the phase %s; what is outside the sample cannot conduct", values.Key(), p)
				}
			}
			file.Outside = append(file.Outside, [2]float64{values.Low, values.High})
		}
	}
	return file, nil
}

// contacts returns those between the phases of a field.
func (r Request) contacts(legend volume.Legend) (contacts []solver.Contact, err error) {
	given := map[[2]string]bool{}
	for _, spelled := range r.Contact {
		pair, word, hasValue := strings.Cut(spelled, "=")
		first, second, hasPair := strings.Cut(pair, "/")
		if !hasValue || !hasPair {
			return nil, fmt.Errorf("--contact: expected PHASE/PHASE=RESISTANCE, as in 1/2=0.5, not %q", spelled)
		}
		var c solver.Contact
		if c.Resistance, err = text.ParseFloat(strings.TrimSpace(word)); err != nil || !(c.Resistance >= 0 && c.Resistance <= math.MaxFloat64) {
			return nil, fmt.Errorf("--contact: in %q the resistance must be a finite number, and not negative", spelled)
		}
		var keys [2]string
		for i, key := range [2]string{first, second} {
			if c.Between[i], err = field.PhaseLabels(legend, key); err != nil {
				return nil, fmt.Errorf("--contact: in %q, %w", spelled, err)
			}
			phase, _ := field.NewPhase(key, 0) // which has just been read
			keys[i] = phase.Key()
		}
		switch slices.Sort(keys[:]); {
		case keys[0] == keys[1]:
			return nil, fmt.Errorf("--contact: %q has the same phase on both sides", spelled)
		case given[keys]:
			return nil, fmt.Errorf("--contact: that between the phases %s and %s is given twice", keys[0], keys[1])
		}
		given[keys], contacts = true, append(contacts, c)
	}
	return contacts, nil
}

// crop reads ranges as NumPy does, with open and negative ends, but refuses any that leave the field.
func (r Request) crop(cells []int) (crop [][2]int, err error) {
	if r.Crop == "" {
		return nil, nil
	}
	ranges := strings.Split(r.Crop, ",")
	if len(ranges) != len(cells) {
		return nil, fmt.Errorf("--crop: expected a range such as 0:100 for each of the %d axes, not %q", len(cells), r.Crop)
	}
	for axis, spelled := range ranges {
		ends, span := strings.Split(spelled, ":"), [2]int{0, cells[axis]}
		for i := 0; i < len(span) && len(ends) == len(span) && err == nil; i++ {
			if word := strings.TrimSpace(ends[i]); word != "" {
				if span[i], err = strconv.Atoi(word); span[i] < 0 {
					span[i] += cells[axis]
				}
			}
		}
		if err != nil || len(ends) != len(span) {
			return nil, fmt.Errorf("--crop: expected a range of whole numbers such as 0:100, not %q", spelled)
		}
		if span[0] < 0 || span[0] >= span[1] || span[1] > cells[axis] {
			return nil, fmt.Errorf("--crop: the range %q along %s must hold a cell, and lie within 0:%d", spelled, axisNames[axis], cells[axis])
		}
		crop = append(crop, span)
	}
	return crop, nil
}
