package gmsh

func (p *parser) parseEntities4(partitioned bool) {
	if partitioned {
		p.size() // the number of partitions
		for range p.times(p.size()) {
			p.integers(nil, 2) // a ghost entity and its partition
		}
	}
	for dim, n := range [4]int{p.size(), p.size(), p.size(), p.size()} {
		for range p.times(n) {
			p.parseEntity4(dim, partitioned)
		}
	}
}

func (p *parser) parseEntity4(dim int, partitioned bool) {
	own := dimTag{dim, p.integer()}
	parent := own
	if partitioned {
		parent = dimTag{p.integer(), p.integer()}
		p.integers(nil, p.size()) // its partitions
	}
	p.skipReals(3 * min(dim+1, 2)) // a position, or a bounding box
	e := &entity{tag: parent.tag, physicals: p.integers(nil, p.size())}
	for i, tag := range e.physicals {
		e.physicals[i] = abs(tag)
	}
	if dim > 0 {
		p.integers(nil, p.size()) // the entities that bound it
	}
	if parent.dim != dim {
		e = nil // a seam between partitions, which is no part of the model
	}
	p.entities[own] = e
}

// parseBlocks4 reads a section made of blocks. Each call of block reads the n
// records of one, whose kind is a flag or a type.
func (p *parser) parseBlocks4(block func(owner dimTag, kind, n int)) {
	blocks, total, _, _ := p.size(), p.size(), p.size(), p.size()
	found := 0
	for range p.times(blocks) {
		owner, kind, n := dimTag{p.integer(), p.integer()}, p.integer(), p.size()
		p.endRecord()
		block(owner, kind, n)
		found += n
	}
	if found != total {
		p.fail("the blocks hold %d records, but the section's header says %d", found, total)
	}
}

func (p *parser) parseNodes4() {
	var tags []int
	p.parseBlocks4(func(owner dimTag, parametric, n int) {
		tags = tags[:0]
		for range p.times(n) {
			tags = append(tags, p.size())
		}
		for _, tag := range tags {
			p.parsePoint(tag)
			if parametric != 0 {
				p.skipReals(owner.dim)
			}
			p.endRecord()
		}
	})
}

func (p *parser) parseElements4() {
	p.parseBlocks4(func(owner dimTag, typeNumber, n int) {
		e, listed := p.entities[owner]
		if !listed {
			e = &entity{tag: owner.tag}
		}
		for range p.times(n) {
			tag := p.size()
			p.parseElement(p.elementType(typeNumber, tag), tag, e)
		}
	})
}
