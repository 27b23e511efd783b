package network

// Site is a point of a lattice, in 21 bits an axis. Larger coordinates wrap round,
// which does no harm: sites only suggest which neighbours belong together.
type Site uint64

const (
	siteBits = 21
	siteMask = 1<<siteBits - 1
	// lowBits has the lowest bit of each coordinate, and of the flag above them.
	lowBits = 1 | 1<<siteBits | 1<<(2*siteBits) | 1<<(3*siteBits)

	// Irregular marks an unknown that lies near its site, but does not fill it.
	Irregular Site = 1 << (3 * siteBits)
)

// NewSite returns the site at the given coordinates.
func NewSite(x, y, z int) Site {
	return Site(x&siteMask | y&siteMask<<siteBits | z&siteMask<<(2*siteBits))
}

// Coordinate returns that along an axis.
func (s Site) Coordinate(axis int) int { return int(s >> (axis * siteBits) & siteMask) }

// Box returns the site, on a lattice half as fine, of the box of 2×2×2 that holds s.
func (s Site) Box() Site { return s &^ lowBits >> 1 }

func (s Site) along(steps int) Site { return s&^siteMask | (s+Site(steps))&siteMask }

// CurveKey interleaves the lowest 21 bits of three coordinates, so that near keys are
// near in space.
func CurveKey(x, y, z int) uint64 { return spread(x) | spread(y)<<1 | spread(z)<<2 }

// spread puts two zeros between each pair of bits.
func spread(t int) uint64 {
	v := uint64(t) & siteMask
	v = (v | v<<32) & 0x001f00000000ffff
	v = (v | v<<16) & 0x001f0000ff0000ff
	v = (v | v<<8) & 0x100f00f00f00f00f
	v = (v | v<<4) & 0x10c30c30c30c30c3
	return (v | v<<2) & 0x1249249249249249
}
