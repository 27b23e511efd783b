package workload

import (
	"fmt"
	"strconv"
	"strings"
)

// Words splits a list that is written with commas or spaces.
func Words(list string) []string { return strings.Fields(strings.ReplaceAll(list, ",", " ")) }

// ParseSizes reads a list of sizes, such as "48,64".
func ParseSizes(list string) ([]int, error) {
	var sizes []int
	for _, word := range Words(list) {
		size, err := strconv.Atoi(word)
		if err != nil || size < 1 {
			return nil, fmt.Errorf("size %q is not a number of cells", word)
		}
		sizes = append(sizes, size)
	}
	return sizes, nil
}
