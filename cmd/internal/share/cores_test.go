package share

import "testing"

func TestCoresAreDividedOnce(t *testing.T) {
	for _, c := range []struct {
		own   int
		host  string
		ranks int
		want  int
	}{
		{16, "0-15\n", 4, 4},    // not bound
		{4, "0-15\n", 4, 4},     // bound to a share
		{8, "0-15\n", 4, 4},     // bound to one of two sockets
		{1, "0-15\n", 4, 1},     // bound to a core
		{6, "0-3,8,10\n", 2, 3}, // a container's cores
		{2, "0-1\n", 3, 1},      // oversubscribed
	} {
		if got := shareOfCores(c.own, countCPUs(c.host), c.ranks); got != c.want {
			t.Errorf("%+v: got %d workers", c, got)
		}
	}
}
