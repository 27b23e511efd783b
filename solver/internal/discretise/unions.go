package discretise

// Unions is disjoint sets, each of which goes by its lowest member. Every other member
// points to a lower one.
type Unions []int32

// NewUnions returns so many sets of one member.
func NewUnions(members int) Unions {
	u := make(Unions, members)
	for i := range u {
		u[i] = int32(i)
	}
	return u
}

// Find returns the set of a member.
func (u Unions) Find(i int32) int32 {
	for u[i] != i {
		u[i] = u[u[i]]
		i = u[i]
	}
	return i
}

// Join merges the sets of two members.
func (u Unions) Join(a, b int32) {
	a, b = u.Find(a), u.Find(b)
	u[max(a, b)] = min(a, b)
}
