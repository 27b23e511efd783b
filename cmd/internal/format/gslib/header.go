package gslib

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/msgfem/msgfem/internal/text"
)

// maxHeaderLines bounds the search for a header.
const maxHeaderLines = 10000

// header is what stands above the numbers.
type header struct {
	lines int // that it takes
	names []string
	cells []int     // nil if not given
	sizes []float64 // of a cell; nil if not given
	// loose says that the cells were found among the words of the title, where
	// they may mean something else.
	loose bool
	// unsure says that the sizes could also be the origin.
	unsure       bool
	realisations int // 0 if not given
}

// Sniff reports whether head, the decoded start of a file, has a GSLIB header.
func Sniff(head []byte) bool {
	lines := strings.SplitN(string(head), "\n", maxHeaderLines+1)
	return parseHeader(lines[:len(lines)-1]) != nil
}

// parseHeader returns the header that lines start with, or nil. Comments may
// stand above it, and the last of them may be its title.
func parseHeader(lines []string) *header {
	skipped := slices.IndexFunc(lines, func(line string) bool { return strings.TrimSpace(line) != "" && !strings.HasPrefix(line, "#") })
	for _, title := range []int{skipped, skipped - 1} {
		if title < 0 || len(lines) < title+3 {
			continue
		}
		if h := parseFromTitle(lines[title:]); h != nil {
			h.lines += title
			return h
		}
	}
	return nil
}

func parseFromTitle(lines []string) *header {
	h := &header{lines: 2}
	h.readTitle(lines[0])
	variables := 0 // as many as there are names
	switch second := leadingNumbers(lines[1]); {
	case len(second) == 3 && counts(second) != nil: // nx ny nz, and perhaps the variables below
		h.cells, h.sizes, h.loose = counts(second), nil, false
		if third := counts(leadingNumbers(lines[2])); len(third) == 1 && !isName(lines[2]) {
			variables, h.lines = third[0], 3
		}
	case len(second) == 0 || counts(second[:1]) == nil:
		return nil
	default: // variables [nx ny nz [origin sizes] [realisations]]
		variables = int(second[0])
		if len(second) >= 4 && counts(second[1:4]) != nil {
			h.cells, h.sizes, h.loose, h.unsure = counts(second[1:4]), nil, false, false
		}
		if len(second) >= 10 {
			h.sizes = second[7:10]
		}
		if last := counts(second[len(second)-1:]); last != nil && (len(second) == 5 || len(second) == 11) {
			h.realisations = last[0]
		}
	}
	for ; h.lines < len(lines) && isName(lines[h.lines]); h.lines++ {
		h.names = append(h.names, strings.Trim(lines[h.lines], " \t\"',"))
	}
	if h.names == nil || variables != 0 && variables != len(h.names) {
		return nil
	}
	return h
}

var cellsInTitle = regexp.MustCompile(`(?i)(?:^|[^\d.])(\d+)\s*[x×\s]\s*(\d+)(?:\s*[x×\s]\s*(\d+))?(?:$|[^\d.])`)

// readTitle takes the grid from a title such as "nx ny nz [sizes [origin]]", or
// "name (60x220x85)".
func (h *header) readTitle(title string) {
	numbers := leadingNumbers(title)
	if len(numbers) < 3 || counts(numbers[:3]) == nil {
		for _, word := range slices.Concat(cellsInTitle.FindStringSubmatch(title), []string{""})[1:] {
			if n, err := strconv.Atoi(word); err == nil {
				h.cells, h.loose = append(h.cells, n), true
			}
		}
		return
	}
	h.cells = counts(numbers[:3])
	if len(numbers) >= 6 {
		h.sizes = numbers[3:6]
	}
	if len(numbers) >= 9 {
		// Most programs write the sizes first. The two cannot be told apart unless
		// one could not be sizes.
		if other := numbers[6:9]; slices.Min(h.sizes) <= 0 {
			h.sizes = other
		} else {
			h.unsure = slices.Min(other) > 0
		}
	}
}

func words(line string) []string { return strings.Fields(strings.ReplaceAll(line, ",", " ")) }

func leadingNumbers(line string) (numbers []float64) {
	for _, word := range words(line) {
		x, err := text.ParseFloat(word)
		if err != nil || math.IsNaN(x) || math.IsInf(x, 0) {
			break
		}
		numbers = append(numbers, x)
	}
	return numbers
}

// counts returns numbers as integers if all are positive and whole, and otherwise nil.
func counts(numbers []float64) (whole []int) {
	for _, x := range numbers {
		if x < 1 || x > math.MaxInt32 || x != math.Trunc(x) {
			return nil
		}
		whole = append(whole, int(x))
	}
	return whole
}

// name matches a line that starts with a word, and not with a number or a comment.
var name = regexp.MustCompile(`^\s*["']?([\pL_\x{fffd}]|\d+_?\pL[\pL_])`)

func isName(line string) bool {
	if !name.MatchString(line) {
		return false
	}
	_, err := text.ParseFloat(words(line)[0]) // NaN and Inf are numbers
	return err != nil
}
