package columns

import (
	"regexp"
	"slices"
	"strings"
)

var (
	unit       = regexp.MustCompile(`\s*[(\[].*$`)
	separators = strings.NewReplacer(" ", "", "_", "", "-", "", ".", "", ":", "")

	coordinate = regexp.MustCompile(`^(?:coord(?:inate)?|pos(?:ition)?|loc|cent(?:re|er|roid))?([xyz])(?:c|m|mm|um|ft|coord(?:inate)?|pos(?:ition)?|loc(?:ation)?|cent(?:re|er|roid))?$`)
	index      = regexp.MustCompile(`^(?:([ijk])(?:index|idx)?|(?:i|index)([xyz])|([xyz])index)$`)
	rowNumber  = regexp.MustCompile(`^(#|i|n|no|nr|number|row|idx?|index|unnamed0|(cell|element)(id|index|no|number)?)$`)

	// quantity matches the usual names of a coefficient. A lone d is not one,
	// since dx and dy are more often the widths of the cells.
	quantity = regexp.MustCompile(`^(a|k|hk|ks|ksat|t|σ|κ|λ)$|perm|cond|diff|sigma|kappa|lambda|mobil|transm|coef|eps`)
	property = regexp.MustCompile(`^(k[xyzhv]?|phi|values?|phase|facies|poro(sity)?|perm(eability)?[xyz]?|conductivity)$`)
)

// plain returns a heading in lower case, without its unit and punctuation.
func plain(heading string) string {
	return separators.Replace(strings.ToLower(unit.ReplaceAllString(heading, "")))
}

// spellings returns the plain heading, and its first word in case a unit follows.
func spellings(heading string) []string {
	word, _, _ := strings.Cut(heading, " ")
	return []string{plain(heading), plain(word)}
}

var otherCoordinates = map[string]string{
	"easting": "x", "east": "x", "northing": "y", "north": "y", "elevation": "z", "depth": "z", "points0": "x", "points1": "y", "points2": "z",
	"cellcenters0": "x", "cellcenters1": "y", "cellcenters2": "z",
}

// axisOf returns the axis that a pattern finds in a heading, or -1.
func axisOf(pattern *regexp.Regexp, heading string) int {
	for _, name := range spellings(heading) {
		if same := otherCoordinates[name]; same != "" {
			name = same
		}
		if match := pattern.FindStringSubmatch(name); match != nil {
			return strings.Index("xyzijk", strings.Join(match[1:], "")) % 3
		}
	}
	return -1
}

// axisColumns returns the first column that a pattern finds for each axis, or -1.
// It returns nil unless two of them stand side by side.
func axisColumns(pattern *regexp.Regexp, names []string) []int {
	columns := []int{-1, -1, -1}
	for column, name := range names {
		// A k is an index only beside j, and if that leaves a column for the value.
		beside := func(c int) bool { return c >= 0 && c < len(names) && plain(names[c]) == "j" }
		isValue := plain(name) == "k" && (len(names) <= 3 || !beside(column-1) && !beside(column+1))
		if axis := axisOf(pattern, name); axis >= 0 && columns[axis] < 0 && !isValue {
			columns[axis] = column
		}
	}
	if !slices.ContainsFunc(columns, func(c int) bool { return c >= 0 && slices.Contains(columns, c+1) }) {
		return nil
	}
	return columns
}

// layouts lists the endings of the names of a tensor's components, in Voigt order.
var layouts = []struct {
	dim     int
	endings []string
}{
	{2, []string{"xx", "yy", "xy|yx"}},
	{2, []string{"xx", "yy"}},
	{2, []string{"x", "y"}},
	{3, []string{"xx", "yy", "zz", "yz|zy", "xz|zx", "xy|yx"}},
	{3, []string{"xx", "yy", "zz"}},
	{3, []string{"x", "y", "z"}},
}

// Components returns the place among names of each component of a coefficient, and
// its dimension, if they are just that: one quantity with an ending for each, as in
// kx, ky, kz. Otherwise it returns nil.
func Components(names []string) (order []int, dim int) {
	for _, layout := range layouts {
		if len(layout.endings) != len(names) {
			continue
		}
		for _, first := range spellings(names[0]) {
			stem := first[:max(0, len(first)-len(layout.endings[0]))]
			if len(layout.endings[0]) == 1 && !quantity.MatchString(stem) {
				continue
			}
			order = nil
			for _, endings := range layout.endings {
				order = append(order, slices.IndexFunc(names, func(heading string) bool {
					return slices.ContainsFunc(strings.Split(endings, "|"), func(e string) bool { return slices.Contains(spellings(heading), stem+e) })
				}))
			}
			if !slices.Contains(order, -1) {
				return order, layout.dim
			}
		}
	}
	return nil, 0
}

// mostNames is above the columns of any table with a row for each cell.
const mostNames = 200

// DescribeCells reports whether headings show that each row is a cell: they name
// the components of a coefficient, or place the cells beside a value.
func DescribeCells(names []string) bool {
	// A spreadsheet's letters reach i, j and x, y too.
	if len(names) < 2 || len(names) > mostNames || plain(names[0]) == "a" && plain(names[1]) == "b" {
		return false
	}
	order, _ := Components(names)
	placed := axisColumns(coordinate, names) != nil && slices.ContainsFunc(names, func(name string) bool { return axisOf(coordinate, name) < 0 })
	return order != nil || placed || len(names) > 2 && axisColumns(index, names) != nil
}

// NumberRows reports whether the first of several headings is that of a row number.
func NumberRows(names []string) bool { return len(names) > 1 && rowNumber.MatchString(plain(names[0])) }

// NameProperty reports whether one of the headings is a usual property of a cell,
// such as its porosity or its place.
func NameProperty(names []string) bool {
	return len(names) <= mostNames && axisColumns(coordinate, names) != nil ||
		slices.ContainsFunc(names, func(name string) bool { return property.MatchString(plain(name)) })
}
