package gmsh

// recordCount2 reads the count that opens a section, which is always text.
func (p *parser) recordCount2() int {
	n := p.count(p.textInteger())
	p.endRecord()
	return n
}

func (p *parser) parseNodes2(parametric bool) {
	for range p.times(p.recordCount2()) {
		p.parsePoint(p.integer())
		if parametric {
			dim, _ := p.integer(), p.integer()
			p.skipReals(dim % 3) // nodes in a volume have no parameters
		}
		p.endRecord()
	}
}

func (p *parser) parseElements2() {
	owners := map[[2]int]*entity{}
	var labels []int
	parse := func(tag, typeNumber, numLabels int) {
		t := p.elementType(typeNumber, tag)
		labels = append(p.integers(labels[:0], numLabels), 0, 0)
		physical, elementary := abs(labels[0]), labels[1]
		owner := owners[[2]int{physical, elementary}]
		if owner == nil {
			owner = &entity{tag: elementary}
			if physical != 0 {
				owner.physicals = []int{physical}
			}
			owners[[2]int{physical, elementary}] = owner
		}
		p.parseElement(t, tag, owner)
	}

	left := p.recordCount2()
	if p.order == nil {
		for range p.times(left) {
			parse(p.integer(), p.integer(), p.count(p.integer()))
		}
		return
	}
	for left > 0 && p.err == nil {
		typeNumber, n, numLabels := p.integer(), p.count(p.integer()), p.count(p.integer())
		if n > left {
			p.fail("a block has %d elements, but only %d are left of the count", n, left)
		}
		for range p.times(n) {
			parse(p.integer(), typeNumber, numLabels)
		}
		left -= n
	}
}
