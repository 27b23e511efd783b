package element

// Lists is many short lists in one array: the corners of each cell, say, or the
// cells around each node. The zero value holds no lists.
type Lists struct {
	// List i is Items[Starts[i]:Starts[i+1]].
	Starts, Items []int32
}

// Len returns the number of lists.
func (l *Lists) Len() int { return max(len(l.Starts)-1, 0) }

// At returns a list, without copying it.
func (l *Lists) At(i int32) []int32 {
	end := l.Starts[i+1]
	return l.Items[l.Starts[i]:end:end]
}

// Append adds a list.
func (l *Lists) Append(list []int32) {
	if len(l.Starts) == 0 {
		l.Starts = append(l.Starts, 0)
	}
	l.Items = append(l.Items, list...)
	l.Starts = append(l.Starts, int32(len(l.Items)))
}

// Bytes returns the memory that l holds.
func (l *Lists) Bytes() int64 { return 4 * int64(cap(l.Starts)+cap(l.Items)) }

// Transpose returns, for each item in [0, n), the lists that hold it, ascending.
func (l *Lists) Transpose(n int) Lists {
	return l.TransposeInto(make([]int32, n+2+len(l.Items)), n)
}

// TransposeInto is Transpose in storage of n + 2 + len(l.Items) zeros.
func (l *Lists) TransposeInto(storage []int32, n int) Lists {
	starts, items := storage[:n+2:n+2], storage[n+2:]
	for _, item := range l.Items {
		starts[item+2]++
	}
	for i := 2; i < len(starts); i++ {
		starts[i] += starts[i-1]
	}
	// starts[item+1] runs from the start of the item's list to its end.
	for i := range int32(l.Len()) {
		for _, item := range l.At(i) {
			items[starts[item+1]] = i
			starts[item+1]++
		}
	}
	return Lists{starts[:n+1], items}
}
