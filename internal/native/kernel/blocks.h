// Bases, sparse matrices and sums acting on blocks in double precision.

#define AT(p) (*(vector64 *)(p))

// One panel of `basis` in single precision, on one vector: with nothing to share
// the conversion, it is done in registers.
INLINE void basis_vector(const int w, const float *p, int64_t count, const int32_t *rows, int transposed, double *coarse, double *fine)
{
	double padded[PANEL_WIDTH] = {0};
	quad64 *own = (quad64 *)padded, low = {0}, high = {0};
	if (!transposed) {
		UNROLL for (int j = 0; j < w; j++) padded[j] = coarse[j];
		low = own[0], high = own[1];
	}
	for (int64_t i = 0; i < count; i++, p += w) {
		__builtin_prefetch((const char *)p + PREFETCH_BYTES);
		const quad64 a = {p[0], p[1], p[2], p[3]}, b = {p[4], p[5], p[6], p[7]};
		if (transposed) {
			low += a * fine[rows[i]];
			if (w > 4) high += b * fine[rows[i]];
		} else {
			quad64 t = a * low;
			if (w > 4) t += b * high;
			fine[rows[i]] -= (t[0] + t[2]) + (t[1] + t[3]);
		}
	}
	own[0] = low, own[1] = high;
	for (int j = 0; j < w && transposed; j++) coarse[j] -= padded[j];
}

// For a basis B of `height` rows, stored as panels: coarse -= B[pick]ᵀ·fine[rows]
// if `transposed`, and otherwise fine[rows] -= B[pick]·coarse. A null pick is all
// rows. The arithmetic is in double precision whatever the storage, since glued
// functions cancel to within the contrast.
KERNEL void basis(const void *values, int single, int64_t height, int modes, int64_t count, const int32_t *pick, const int32_t *rows,
	int transposed, int k, double *coarse, double *fine)
{
	enum { MOST = 128 };
	// Few rows of a wide block at a time, so that the next can be fetched meanwhile.
	const int chunk = k == 1 ? MOST : 32;
	double buffer[(MOST + 1) * PANEL_WIDTH];
	for (int64_t start = 0; start < count; start += chunk) {
		const int64_t n = count - start < chunk ? count - start : chunk;
		int64_t fetched = start + chunk;
		for (int mode = 0; mode < modes; mode += PANEL_WIDTH) {
			// A share of the fetches with each panel, since only so many can be under way.
			const int64_t goal = start + chunk + (int64_t)chunk * (mode + PANEL_WIDTH) / modes;
			for (; k > 1 && !pick && fetched < goal && fetched < count; fetched++)
				for (int c = 0; c < k; c += 8) __builtin_prefetch(fine + (int64_t)rows[fetched] * k + c);
			const int w = modes - mode < PANEL_WIDTH ? modes - mode : PANEL_WIDTH;
			const float *floats = (const float *)values + mode * height;
			const double *doubles = (const double *)values + mode * height, *p = buffer;
			if (single && !pick && k == 1) {
				BY_WIDTH(w, basis_vector, floats + start * w, n, rows + start, transposed, coarse + mode, fine);
				continue;
			}
			if (pick) {
				// Whole rows are copied; the next overwrites what a narrow one spills.
				for (int64_t i = 0; i < n; i++) {
					const int64_t from = (int64_t)pick[start + i] * w;
					UNROLL for (int j = 0; j < PANEL_WIDTH; j++) buffer[i * w + j] = single ? floats[from + j] : doubles[from + j];
				}
			} else if (single) {
				for (int i = 0; i < n * w; i += 16) __builtin_prefetch(floats + (start + 3 * chunk) * w + i);
				for (int64_t i = 0; i < n * w; i++) buffer[i] = floats[start * w + i];
			} else {
				p = doubles + start * w;
			}
			memset(buffer + n * w, 0, PANEL_WIDTH * sizeof(double));
			if (transposed) {
				BY_WIDTH(w, collect64, NULL, p, n, rows + start, k, coarse + mode * k, fine);
			} else {
				BY_WIDTH(w, spread64, NULL, p, n, rows + start, k, coarse + mode * k, fine);
			}
		}
	}
}

INLINE void multiply_lanes(const int vectors, const int32_t *columns, const double *values, int32_t count, const double *own, int k,
	const double *x, double *y)
{
	vector64 sum[4] = {{0}};
	for (int32_t e = 0; e < count; e++) {
		const double *row = x + (int64_t)columns[e] * k;
		UNROLL for (int v = 0; v < vectors; v++) {
			vector64 term = AT(row + v * LANES);
			if (own) term -= AT(own + v * LANES);
			sum[v] += values[e] * term;
		}
	}
	UNROLL for (int v = 0; v < vectors; v++) AT(y + v * LANES) = sum[v];
}

// y = Σ values·(x[columns] - own) for one row of a block; own may be null.
INLINE void multiply_row(const int32_t *columns, const double *values, int32_t count, const double *own, int k, const double *x, double *y)
{
	if (k == 1) {
		const double centre = own ? *own : 0;
		double sum[2] = {0};
		for (int32_t e = 0; e + 1 < count; e += 2) {
			sum[0] += values[e] * (x[columns[e]] - centre);
			sum[1] += values[e + 1] * (x[columns[e + 1]] - centre);
		}
		if (count & 1) sum[0] += values[count - 1] * (x[columns[count - 1]] - centre);
		*y = sum[0] + sum[1];
		return;
	}
	int c = 0;
	for (; c + 4 * LANES <= k; c += 4 * LANES) multiply_lanes(4, columns, values, count, own ? own + c : NULL, k, x + c, y + c);
	for (; c + 2 * LANES <= k; c += 2 * LANES) multiply_lanes(2, columns, values, count, own ? own + c : NULL, k, x + c, y + c);
	for (; c < k; c += LANES) multiply_lanes(1, columns, values, count, own ? own + c : NULL, k, x + c, y + c);
}

KERNEL void multiply(const int32_t *row_ptr, const int32_t *columns, const double *values, int differences, int64_t low, int64_t high, int k,
	const double *x, double *y)
{
	for (int64_t i = low; i < high; i++) {
		const int32_t start = row_ptr[i], count = row_ptr[i + 1] - start;
		if (differences) multiply_row(columns + start, values + start, count, x + i * k, k, x, y + i * k);
		else multiply_row(columns + start, values + start, count, NULL, k, x, y + i * k);
	}
}

// sums += the dot products of the columns of x and y.
KERNEL void dots(int64_t rows, int k, const double *x, const double *y, double *sums)
{
	if (k == 1) {
		vector64 sum = {0};
		int64_t i = 0;
		for (; i + LANES <= rows; i += LANES) sum += AT(x + i) * AT(y + i);
		for (; i < rows; i++) sums[0] += x[i] * y[i];
		for (int lane = 0; lane < LANES; lane++) sums[0] += sum[lane];
		return;
	}
	for (int64_t i = 0; i < rows * k; i += k)
		for (int c = 0; c < k; c += LANES) AT(sums + c) += AT(x + i + c) * AT(y + i + c);
}

// y += x·diag(factors).
KERNEL void add_scaled(int64_t rows, int k, const double *factors, const double *x, double *y)
{
	if (k == 1) {
		const double factor = factors[0];
		for (int64_t i = 0; i < rows; i++) y[i] += factor * x[i];
		return;
	}
	for (int64_t i = 0; i < rows * k; i += k)
		for (int c = 0; c < k; c += LANES) AT(y + i + c) += AT(factors + c) * AT(x + i + c);
}

// y = x - y.
KERNEL void subtract_from(int64_t count, const double *x, double *y)
{
	for (int64_t i = 0; i < count; i++) y[i] = x[i] - y[i];
}
