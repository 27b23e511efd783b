package field

import (
	"errors"
	"fmt"
	"io"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/msgfem/msgfem/cmd/internal/format/archive"
	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/cmd/internal/format/voxel"
)

// readZip reads the field in an archive. The name picks a member, an array of the
// only field, or both, as in "scan.h5:rock".
func readZip(zipPath, name string, hints volume.Hints) (v *volume.Volume, err error) {
	f, err := hints.Files.Open(zipPath)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }() // only read
	info, err := f.Stat()
	if err != nil {
		return nil, err
	}
	var c choice
	spelling := hints.Files.Spelling(zipPath)
	z, err := archive.OpenZip(io.NewSectionReader(f, 0, info.Size()), zipPath, spelling)
	if err == nil {
		c, err = choose(z, spelling, name)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", zipPath, err)
	}

	hints.Files = z.Files()
	format, err := detect(hints.Files, z.Path(c.member), hints.Dtype != "")
	if err != nil {
		return nil, err
	}
	if format == zipFormat { // archives can nest without end
		format = npzFormat
	}
	if v, err = readAs(format, z.Path(c.member), c.array, hints); err == nil && c.others != nil {
		v.Warn("%s: %q was read as the field, and not %s", zipPath, c.member, voxel.List(c.others))
	}
	return v, err
}

// choice is what to read of an archive.
type choice struct {
	member, array string
	// others might have been meant too, but are less likely.
	others []string
}

func choose(z *archive.Zip, spelling, name string) (choice, error) {
	members, err := z.Members()
	if err != nil {
		return choice{}, err
	}
	if slices.Contains(members, "[Content_Types].xml") || slices.Contains(members, "META-INF/manifest.xml") {
		return choice{}, errors.New("an office document is not read as a field; save a spreadsheet as CSV")
	}
	fields, others := candidates(members)
	if len(fields) == 0 {
		return choice{}, errors.New("the archive holds no field")
	}
	first, array, _ := strings.Cut(name, ":")
	if member := findMember(slices.Concat(fields, members), first); name != "" && member != "" {
		return choice{member: member, array: array}, nil
	}
	switch {
	case len(fields) == 1 && (name == "" || hasArrays(byExtension(fields[0]))):
		return choice{fields[0], name, others}, nil
	case name == "":
		return choice{}, fmt.Errorf("the archive holds %d fields, %s; pick one as in %q", len(fields), voxel.List(fields), spelling+":"+fields[0])
	}
	return choice{}, fmt.Errorf("%q does not name one member; the archive holds %s", first, voxel.List(slices.Concat(fields, others)))
}

// findMember returns the one member that has that name, or else has it without its
// folder or its extension. Otherwise it returns "".
func findMember(members []string, name string) string {
	stem := func(member string) string { return strings.TrimSuffix(member, path.Ext(member)) }
	for _, short := range []func(string) string{path.Clean, stem, path.Base} {
		found := slices.DeleteFunc(slices.Clone(members), func(member string) bool { return short(member) != path.Clean(name) })
		slices.Sort(found)
		if found = slices.Compact(found); len(found) == 1 {
			return found[0]
		}
	}
	return ""
}

var (
	paperwork = regexp.MustCompile(`(?i)(^|/)(read_?me|licen[cs]e|copying|citation|thumbs\.db|desktop\.ini)[^/]*$|\.(md|pdf|html?|json|log|jpe?g)$`)
	// headers name other files, which are then parts of them and not fields.
	headers = regexp.MustCompile(`(?i)\.(mhd|nhdr|pvt[ir]|data|grdecl|egrid)$`)
	parts   = regexp.MustCompile(`(?i)\.(z?raw|bin|vol|vt[ir]|init)(\.gz)?$`)
)

// candidates returns the members, and the folders of slices, that are most likely
// to be fields. Beside a volume, text and a single picture are only others.
func candidates(members []string) (fields, others []string) {
	members = slices.DeleteFunc(slices.Clone(members), paperwork.MatchString)
	hasHeader := slices.ContainsFunc(members, headers.MatchString)
	// Slices are counted by their folder and their format.
	type series struct {
		folder string
		format format
	}
	count, listed := map[series]int{}, map[string]bool{}
	for _, member := range members {
		count[series{path.Dir(member), byExtension(member)}]++
	}
	for _, member := range members {
		f, folder := byExtension(member), path.Dir(member)
		switch {
		case (f == pngFormat || f == tiffFormat) && count[series{folder, f}] > 1:
			if !listed[folder] {
				fields, listed[folder] = append(fields, folder), true
			}
		case headers.MatchString(member):
			fields = append(fields, member)
		case hasHeader && (parts.MatchString(member) || f == unknownFormat):
		case f == unknownFormat, f == tableFormat, f == pngFormat:
			others = append(others, member)
		default:
			fields = append(fields, member)
		}
	}
	if fields == nil {
		return others, nil
	}
	return fields, others
}
