package openblas

import "testing"

func TestSmallestRequestWins(t *testing.T) {
	expect := func(want int) {
		t.Helper()
		if Build == Serial {
			want = 1
		}
		var got int
		Do(func() { got = Threads() })
		if got != want {
			t.Errorf("%d threads, want %d", got, want)
		}
	}
	resting := Threads()
	three := Limit(3)
	expect(3)
	two, otherTwo, one := Limit(2), Limit(2), Limit(1)
	expect(1)
	one()
	two()
	two()
	expect(2)
	otherTwo()
	expect(3)

	pool := started
	more := Limit(pool + 1)
	three()
	expect(pool)
	more()
	expect(resting)
}
