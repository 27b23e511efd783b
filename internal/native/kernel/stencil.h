// Rows of a grid's matrix, made from the cell values a stretch of an x-line at a
// time. Neighbour (dx, dy, dz) has the number (dx+1) + 3(dy+1) + 9(dz+1).

enum { STRETCH = 64, PADDED = STRETCH + 16, CENTRE = 13 };

typedef struct {
	double couplings[27][PADDED] __attribute__((aligned(64)));
	// Places of the nodes on the nine lines around, from one before the stretch; -1 for none.
	int32_t places[9][STRETCH + 2];
	// Each value of the cells on the four lines around, likewise; 0 for none.
	double cells[6][4][PADDED] __attribute__((aligned(64)));
} stretch;

enum { VOLUMES, ELEMENTS_2D, ELEMENTS_3D };

INLINE int kind_of(const lattice *g) { return g->components == 0 ? VOLUMES : g->dim == 2 ? ELEMENTS_2D : ELEMENTS_3D; }

INLINE int in_stencil(const int kind, const int n)
{
	if (kind == VOLUMES) return n == 4 || n == 10 || n == 12 || n == 14 || n == 16 || n == 22;
	return n != CENTRE && (kind == ELEMENTS_3D || n / 9 == 1);
}

// The neighbour that is a corner of one of the eight cells around a node. In 2D
// the cells are those of the upper layer, and the corners their lower ones.
INLINE int neighbour_at(const int cell, const int corner)
{
	return ((cell & 1) + (corner & 1)) + 3 * ((cell >> 1 & 1) + (corner >> 1 & 1)) + 9 * ((cell >> 2) + (corner >> 2));
}

// The coordinate of window node t, from -1 to one past the end, or -1 if there is none.
INLINE int node_at(const window *w, int axis, int t)
{
	if (t >= 0 && t < w->nodes[axis]) return t;
	return !w->ring[axis] ? -1 : t < 0 ? w->nodes[axis] - 1 : 0;
}

INLINE int wrapped(const lattice *g, const window *w, int axis, int t)
{
	const int i = w->low[axis] + t, n = g->size[axis];
	return i < 0 ? i + n : i >= n ? i - n : i;
}

// The coordinate of the cell or link between window nodes t and t+1, or -1.
INLINE int gap_at(const lattice *g, const window *w, int axis, int t)
{
	return w->ring[axis] || (t >= 0 && t + 1 < w->nodes[axis]) ? wrapped(g, w, axis, t) : -1;
}

// memcpy for the few registers of a line, where the call would cost more than the copy.
INLINE void copy_line(void *to, const void *from, size_t bytes)
{
	if (bytes < VECTOR_BYTES) {
		memcpy(to, from, bytes);
		return;
	}
	for (size_t next = 0; next < bytes; next += VECTOR_BYTES) {
		const size_t at = next + VECTOR_BYTES <= bytes ? next : bytes - VECTOR_BYTES;
		memcpy((char *)to + at, (const char *)from + at, VECTOR_BYTES);
	}
}

// A run is `count` places along x that lie next to each other in the lattice.
typedef struct {
	int start, count, x;
} run;

// Finds the cells or links t to t+count-1 of a window, or with `nodes` the nodes,
// as up to three runs: a periodic lattice may wrap at either end.
INLINE int find_runs(const lattice *g, const window *w, int nodes, int t, int count, run runs[3])
{
	int first = 0, found = 0;
	if (!nodes && !w->ring[0]) {
		first = t < 0;
		if (t + count > w->nodes[0] - 1) count = w->nodes[0] - 1 - t;
	}
	while (first < count) {
		const int x = wrapped(g, w, 0, t + first), n = count - first < g->size[0] - x ? count - first : g->size[0] - x;
		runs[found++] = (run){first, n, x};
		first += n;
	}
	return found;
}

// out = factor times every m-th value of a line, along the runs, and 0 elsewhere.
INLINE void load_line(const int m, double factor, const double *line, const run *runs, int found, int count, double *restrict out)
{
	const int whole = line && found > 0;
	out[0] = 0;
	for (int i = whole ? count - 1 : 0; i < count + LANES; i += LANES) AT(out + i) = (vector64){0};
	for (int r = 0; r < found && whole; r++) {
		const double *from = line + (int64_t)runs[r].x * m;
		double *to = out + runs[r].start;
		if (m == 1 && factor == 1) copy_line(to, from, runs[r].count * sizeof *to);
		else for (int i = 0; i < runs[r].count; i++) to[i] = factor * from[i * m];
	}
}

INLINE void element_couplings(const int kind, const lattice *g, const double *values, const window *w, int x, int y, int z, int count, stretch *s)
{
	const int first_line = kind == ELEMENTS_2D ? 2 : 0, corners = kind == ELEMENTS_2D ? 4 : 8, m = g->components;
	double (*a)[4][PADDED] = s->cells;
	run runs[3] = {{0}};
	const int found = find_runs(g, w, 0, x - 1, count + 1, runs);
	for (int line = first_line; line < 4; line++) {
		const int64_t j = gap_at(g, w, 1, y - 1 + (line & 1)), k = kind == ELEMENTS_2D ? 0 : gap_at(g, w, 2, z - 1 + (line >> 1));
		for (int c = 0; c < m; c++) {
			const double *row = j < 0 || k < 0 ? NULL : values + (k * g->size[1] + j) * g->size[0] * m + c;
			for (int i = 0; row && c == 0 && line & 1 && i < (count + 1) * m; i += 8) // the next line's cells
				__builtin_prefetch(row + (runs[0].x + g->size[0]) * m + i);
			// A constant stride lets the copy vectorise.
			if (m == 1) load_line(1, 1, row, runs, found, count + 1, a[c][line]);
			else if (m == 3) load_line(3, 1, row, runs, found, count + 1, a[c][line]);
			else load_line(m, 1, row, runs, found, count + 1, a[c][line]);
		}
	}
	for (int i = 0; i < count; i += LANES) {
		vector64 sums[27];
		UNROLL for (int n = 0; n < 27; n++) sums[n] = (vector64){0};
		for (int c = 0; c < m; c++) {
			UNROLL for (int cell = 2 * first_line; cell < 8; cell++) {
				const vector64 value = AT(&a[c][cell >> 1][i + (cell & 1)]);
				const int own = 7 - cell;
				UNROLL for (int corner = 0; corner < corners; corner++)
					if (corner != own) sums[neighbour_at(cell, corner)] += g->tables[c][own][corner] * value;
			}
		}
		UNROLL for (int n = 0; n < 27; n++)
			if (in_stencil(kind, n)) AT(&s->couplings[n][i]) = sums[n];
	}
}

INLINE void volume_couplings(const lattice *g, const double *links, const window *w, int x, int y, int z, int count, stretch *s)
{
	const int64_t nx = g->size[0], ny = g->size[1], j = wrapped(g, w, 1, y), k = wrapped(g, w, 2, z);
	run nodes[3], gaps[3];
	const int found = find_runs(g, w, 1, x, count, nodes);
	for (int side = 0; side < 2; side++) {
		const int64_t gap_y = gap_at(g, w, 1, y - 1 + side), gap_z = gap_at(g, w, 2, z - 1 + side);
		const int found_gaps = find_runs(g, w, 0, x - 1 + side, count, gaps);
		load_line(3, -1, links + 3 * (k * ny + j) * nx, gaps, found_gaps, count, s->couplings[12 + 2 * side]);
		load_line(3, -1, gap_y < 0 ? NULL : links + 3 * (k * ny + gap_y) * nx + 1, nodes, found, count, s->couplings[10 + 6 * side]);
		load_line(3, -1, gap_z < 0 ? NULL : links + 3 * (gap_z * ny + j) * nx + 2, nodes, found, count, s->couplings[4 + 18 * side]);
	}
}

INLINE int line_in_stencil(const int kind, const int line) { return line == 4 || in_stencil(kind, 3 * line + 1); }

// Fills s for `count` nodes of a window from (x, y, z) on.
INLINE void load_stretch(const int kind, const lattice *g, const double *values, const window *w, const int32_t *index, int x, int y, int z,
	int count, stretch *s)
{
	if (kind == VOLUMES) volume_couplings(g, values, w, x, y, z, count, s);
	else element_couplings(kind, g, values, w, x, y, z, count, s);
	const int before = node_at(w, 0, x - 1), after = node_at(w, 0, x + count);
	for (int line = 0; line < 9; line++) {
		if (!line_in_stencil(kind, line)) continue;
		const int64_t j = node_at(w, 1, y - 1 + line % 3), k = node_at(w, 2, z - 1 + line / 3);
		int32_t *places = s->places[line];
		if (j < 0 || k < 0) {
			memset(places, -1, sizeof s->places[line]);
			continue;
		}
		const int32_t *row = index + (k * w->nodes[1] + j) * w->nodes[0];
		for (int i = 0; line % 3 == 2 && i < count; i += 16) __builtin_prefetch(row + w->nodes[0] + x + i);
		places[0] = before < 0 ? -1 : row[before];
		copy_line(places + 1, row + x, count * sizeof *row);
		places[count + 1] = after < 0 ? -1 : row[after];
	}
}

// out = u[places]. Away from their ends most lines lie in one piece.
INLINE void gather_line(const int32_t *places, int count, const double *u, double *restrict out)
{
	const int low = count > 4 ? 2 : count, high = count > 4 ? count - 2 : count;
	int apart = low == high || places[low] < 0;
	for (int i = low; i < high; i++) apart |= places[i] - i - (places[low] - low);
	AT(out + count) = (vector64){0};
	for (int i = 0; i < (apart ? count : low); i++) out[i] = u[places[i] < 0 ? 0 : places[i]];
	if (apart) return;
	copy_line(out + low, u + places[low], (high - low) * sizeof *u);
	for (int i = high; i < count; i++) out[i] = u[places[i] < 0 ? 0 : places[i]];
}

// Some registers of the rows of adjacent nodes, from node i of a stretch on. Taken
// together they share their loads, which are what limits the speed.
INLINE void apply_nodes(const int kind, const int nodes, const int vectors, const stretch *s, int64_t offsets[9][STRETCH + 2], int i, int k,
	const double *u, double *out)
{
	vector64 own[2][2], sums[2][2][2] = {{{{0}}}};
	UNROLL for (int d = 0; d < nodes; d++) {
		UNROLL for (int v = 0; v < vectors; v++) own[d][v] = AT(u + offsets[4][i + d + 1] + v * LANES);
	}
	UNROLL for (int l = 0; l < 9; l++) {
		UNROLL for (int t = 0; t < nodes + 2; t++) {
			if (!line_in_stencil(kind, l)) continue;
			const double *row = u + offsets[l][i + t];
			UNROLL for (int v = 0; v < vectors; v++) {
				if (l % 3 == 2 && t >= 2) __builtin_prefetch((const char *)(row + v * LANES) + PREFETCH_BYTES / 2);
				vector64 value = AT(row + v * LANES);
				UNROLL for (int d = 0; d < nodes; d++)
					if (t - d >= 0 && t - d < 3 && in_stencil(kind, 3 * l + t - d))
						sums[d][v][t & 1] += s->couplings[3 * l + t - d][i + d] * (value - own[d][v]);
			}
		}
	}
	UNROLL for (int d = 0; d < nodes; d++) {
		UNROLL for (int v = 0; v < vectors; v++) AT(out + d * k + v * LANES) = sums[d][v][0] + sums[d][v][1];
	}
}

INLINE void apply_rows(const int kind, const lattice *g, const double *values, const window *w, const int32_t *rows, const int32_t *index,
	int64_t low, int64_t high, int k, const double *u, double *out)
{
	stretch s;
	double lines[9][PADDED] __attribute__((aligned(64))), sums[STRETCH];
	for (int64_t first = low, end; first < high; first = end) {
		const int32_t node = rows[first], x = node % w->nodes[0], line = node / w->nodes[0];
		const int32_t room = w->nodes[0] - x < STRETCH ? w->nodes[0] - x : STRETCH;
		for (end = first + 1; end < high && rows[end] > rows[end - 1] && rows[end] - node < room;) end++;
		const int count = rows[end - 1] - node + 1;
		load_stretch(kind, g, values, w, index, x, line % w->nodes[1], line / w->nodes[1], count, &s);

		// A node with no place has no coupling to any row, so any finite value will do for it.
		if (k == 1) {
			for (int l = 0; l < 9; l++)
				if (line_in_stencil(kind, l)) gather_line(s.places[l], count + 2, u, lines[l]);
			for (int i = 0; i < count; i += LANES) {
				vector64 sum = {0};
				UNROLL for (int n = 0; n < 27; n++)
					if (in_stencil(kind, n)) sum += AT(&s.couplings[n][i]) * (AT(&lines[n / 3][i + n % 3]) - AT(&lines[4][i + 1]));
				AT(sums + i) = sum;
			}
			for (int64_t r = first; r < end; r++) out[r] = sums[rows[r] - node];
			continue;
		}
		int64_t offsets[9][STRETCH + 2];
		for (int l = 0; l < 9; l++)
			if (line_in_stencil(kind, l))
				for (int i = 0; i < count + 2; i++) offsets[l][i] = s.places[l][i] < 0 ? 0 : (int64_t)s.places[l][i] * k;
		for (int64_t r = first; r < end;) {
			const int i = rows[r] - node, pair = r + 1 < end && rows[r + 1] == rows[r] + 1;
			int c = 0;
			if (pair) {
				for (; c + 2 * LANES <= k; c += 2 * LANES) apply_nodes(kind, 2, 2, &s, offsets, i, k, u + c, out + r * k + c);
				if (c < k) apply_nodes(kind, 2, 1, &s, offsets, i, k, u + c, out + r * k + c);
			} else {
				for (; c < k; c += LANES) apply_nodes(kind, 1, 1, &s, offsets, i, k, u + c, out + r * k + c);
			}
			r += 1 + pair;
		}
	}
}

// out[r] = Σ a·(u[index[neighbour]] - u[index[rows[r]]]) for r in [low, high).
KERNEL void stencil(const lattice *g, const double *values, const window *w, const int32_t *rows, const int32_t *index, int64_t low,
	int64_t high, int k, const double *u, double *out)
{
	switch (kind_of(g)) {
	case VOLUMES: apply_rows(VOLUMES, g, values, w, rows, index, low, high, k, u, out); break;
	case ELEMENTS_2D: apply_rows(ELEMENTS_2D, g, values, w, rows, index, low, high, k, u, out); break;
	default: apply_rows(ELEMENTS_3D, g, values, w, rows, index, low, high, k, u, out);
	}
}

// One bit for each neighbour that shares a conducting cell with node i of a stretch.
INLINE uint32_t joined(const int kind, const lattice *g, const stretch *s, int i)
{
	uint32_t bits = 0;
	if (kind == VOLUMES) {
		UNROLL for (int n = 0; n < 27; n++)
			if (in_stencil(kind, n)) bits |= (uint32_t)(s->couplings[n][i] != 0) << n;
		return bits;
	}
	const int corners = kind == ELEMENTS_2D ? 4 : 8;
	UNROLL for (int cell = 8 - corners; cell < 8; cell++) {
		uint32_t of_cell = 0;
		UNROLL for (int corner = 0; corner < corners; corner++) of_cell |= 1u << neighbour_at(cell, corner);
		int c = 0; // a cell may conduct along some axes only
		while (c < g->components && s->cells[c][cell >> 1][i + (cell & 1)] == 0) c++;
		if (c < g->components) bits |= of_cell;
	}
	return bits;
}

INLINE void assemble_rows(const int kind, const lattice *g, const double *values, const window *w, const int32_t *index, int32_t rows,
	int32_t *row_ptr, int32_t *columns, double *entries)
{
	stretch s;
	int32_t e = row_ptr[0] = 0;
	for (int line = 0; line < w->nodes[1] * w->nodes[2]; line++)
		for (int x = 0; x < w->nodes[0]; x += STRETCH) {
			const int count = w->nodes[0] - x < STRETCH ? w->nodes[0] - x : STRETCH;
			load_stretch(kind, g, values, w, index, x, line % w->nodes[1], line / w->nodes[1], count, &s);
			for (int i = 0; i < count; i++) {
				const int32_t row = s.places[4][i + 1];
				if (row < 0 || row >= rows) continue;
				const uint32_t bits = joined(kind, g, &s, i);
				double sum = 0;
				UNROLL for (int n = 0; n < 27; n++) {
					if (!in_stencil(kind, n) || !(bits >> n & 1)) continue;
					// On a ring of one node, a node is its own neighbour.
					const int32_t column = s.places[n / 3][i + n % 3];
					if (column == row) continue;
					columns[e] = column;
					sum += entries[e++] = s.couplings[n][i];
				}
				columns[e] = row;
				entries[e++] = -sum;
				row_ptr[row + 1] = e;
			}
		}
}

// Writes the rows whose index is below `rows`; those must ascend through the window.
KERNEL void assemble(const lattice *g, const double *values, const window *w, const int32_t *index, int32_t rows, int32_t *row_ptr,
	int32_t *columns, double *entries)
{
	switch (kind_of(g)) {
	case VOLUMES: assemble_rows(VOLUMES, g, values, w, index, rows, row_ptr, columns, entries); break;
	case ELEMENTS_2D: assemble_rows(ELEMENTS_2D, g, values, w, index, rows, row_ptr, columns, entries); break;
	default: assemble_rows(ELEMENTS_3D, g, values, w, index, rows, row_ptr, columns, entries);
	}
}
