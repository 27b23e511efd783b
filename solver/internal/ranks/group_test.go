package ranks

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/msgfem/msgfem/solver/internal/ranks/rankstest"
)

func TestSharesPartitionTheSubdomains(t *testing.T) {
	for size := 1; size <= 7; size++ {
		for n := 1; n <= 20; n++ {
			next := 0
			for rank := range size {
				g := Group{Rank: rank, Size: size}
				first, end := g.Share(n)
				if first != next || end-first < n/size || end-first > n/size+1 {
					t.Fatalf("rank %d of %d has [%d, %d) of %d", rank, size, first, end, n)
				}
				for ; next < end; next++ {
					if g.RankOf(next, n) != rank {
						t.Fatalf("subdomain %d of %d is in the share of rank %d of %d, but RankOf is %d", next, n, rank, size, g.RankOf(next, n))
					}
				}
			}
			if next != n {
				t.Fatalf("%d ranks share %d of %d subdomains", size, next, n)
			}
		}
	}
}

func TestCollectives(t *testing.T) {
	for rank, err := range rankstest.Run(3, func(link *rankstest.Link) error {
		g := NewGroup(link, io.ErrClosedPipe, io.EOF)
		// Rank r sends its number s times to rank s.
		for from, got := range Trade(g, [][]int{nil, {g.Rank}, {g.Rank, g.Rank}}) {
			if !slices.Equal(got, slices.Repeat([]int{from}, g.Rank)) {
				t.Errorf("rank %d has %v from rank %d", g.Rank, got, from)
			}
		}
		if least, err := g.Least(7-g.Rank), g.Agree(nil); least != 5 || err != nil {
			t.Errorf("rank %d has the least value %d and the error %v", g.Rank, least, err)
		}
		if g.Rank == 1 {
			return g.Agree(fmt.Errorf("reading: %w", io.EOF))
		}
		return g.Agree(nil)
	}) {
		if !errors.Is(err, io.EOF) || errors.Is(err, io.ErrClosedPipe) || rank != 1 && !strings.Contains(err.Error(), "rank 1: reading") {
			t.Errorf("rank %d got %v", rank, err)
		}
	}
}
