package media

import "fmt"

// box is a count along each axis. In two dimensions the last is 1.
type box [3]int

func newBox(counts []int) (box, error) {
	if len(counts) != 2 && len(counts) != 3 {
		return box{}, fmt.Errorf("got %d numbers; want one for each of 2 or 3 axes", len(counts))
	}
	b, size := box{1, 1, 1}, 1
	for axis, n := range counts {
		if n < 1 {
			return box{}, fmt.Errorf("got %v; want at least 1 along each axis", counts)
		}
		if n > maxValues/size {
			return box{}, fmt.Errorf("%v is more than the limit of %d in all", counts, maxValues)
		}
		b[axis] = n
		size *= n
	}
	return b, nil
}

func (b box) size() int { return b[0] * b[1] * b[2] }

// wrappedIndex numbers a position of the box's periodic tiling, x fastest.
func (b box) wrappedIndex(x, y, z int) int {
	return x%b[0] + b[0]*(y%b[1]+b[1]*(z%b[2]))
}
