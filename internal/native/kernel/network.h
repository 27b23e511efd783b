// Products and smoothing steps on a tile of a network, included once for each
// precision REAL. network.go describes the storage.

#define LANES_AT(p) (*(ROW *)(p))
#define EACH_PART UNROLL for (int part = 0; part < SLICE; part += ROW_LANES)
#define PART(v) (v)[part / ROW_LANES]

// Scalar loads are no slower than the gather instructions, and on some processors far faster.
INLINE ROW NAME(pick)(const REAL *x, const int32_t *columns)
{
	ROW v;
	UNROLL for (int lane = 0; lane < ROW_LANES; lane++) v[lane] = x[columns[lane]];
	return v;
}

// sum = Σ w·(x[row] - x[column]) over the links of the rows of slice s.
INLINE void NAME(flow)(const tile *t, int64_t s, const REAL *x, ROW own[], ROW sum[])
{
	const REAL *weights = t->weights;
	const int32_t *e = t->index + t->starts[2 * s], *picks = t->index + t->starts[2 * s + 1], *end = t->index + t->starts[2 * s + 2];
	// Two sums hide the latency of one.
	ROW other[SLICE / ROW_LANES];
	__builtin_prefetch((const char *)e + PREFETCH_BYTES / 4);
	__builtin_prefetch((const char *)(x + t->first + s * SLICE) + PREFETCH_BYTES / 2);
	EACH_PART PART(own) = LANES_AT(x + t->first + s * SLICE + part), PART(sum) = PART(other) = (ROW){0};
	for (; e + RUN < picks; e += 2 * RUN) {
		EACH_PART {
			PART(sum) += LANES_AT(weights + e[0] + part) * (PART(own) - LANES_AT(x + e[1] + part));
			PART(other) += LANES_AT(weights + e[RUN] + part) * (PART(own) - LANES_AT(x + e[RUN + 1] + part));
		}
	}
	if (e < picks) {
		EACH_PART PART(sum) += LANES_AT(weights + e[0] + part) * (PART(own) - LANES_AT(x + e[1] + part));
	}
	for (e = picks; e < end; e += PICK) {
		EACH_PART PART(other) += LANES_AT(weights + e[0] + part) * (PART(own) - NAME(pick)(x, e + 1 + part));
	}
	EACH_PART PART(sum) += PART(other);
}

#define EACH_SLICE \
	ROW own[SLICE / ROW_LANES], sum[SLICE / ROW_LANES]; \
	for (int64_t s = 0, row = t.first; s < t.slices && (NAME(flow)(&t, s, x, own, sum), 1); s++, row += SLICE)

// y = A·x.
KERNEL void NAME(product)(const tile t, const void *x, void *y)
{
	EACH_SLICE EACH_PART LANES_AT((REAL *)y + row + part) = PART(sum);
}

// y = x + damping·inverse·(b - A·x); or, if wide is not null, wide = scale times that.
KERNEL void NAME(sweep)(const tile t, const void *inverse, double damping, const void *b, const void *x, void *y, double scale, double *wide)
{
	EACH_SLICE EACH_PART {
		const ROW step = (REAL)damping * LANES_AT((const REAL *)inverse + row + part);
		const ROW next = PART(own) + step * (LANES_AT((const REAL *)b + row + part) - PART(sum));
		if (!wide) LANES_AT((REAL *)y + row + part) = next;
		else UNROLL for (int lane = 0; lane < ROW_LANES; lane++) wide[row + part + lane] = scale * next[lane];
	}
}

// coarse[aggregates] += b - A·x, but for the rows whose aggregate is 0.
KERNEL void NAME(restrict_residual)(const tile t, const void *b, const void *x, const int32_t *aggregates, void *coarse)
{
	REAL residual[SLICE], unused[SLICE] = {0};
	EACH_SLICE {
		EACH_PART LANES_AT(residual + part) = LANES_AT((const REAL *)b + row + part) - PART(sum);
		UNROLL for (int lane = 0; lane < SLICE; lane++) {
			// Choosing the address spares a branch that void would make unpredictable.
			const intptr_t aggregate = aggregates[row + lane], none = -(intptr_t)(aggregate == 0);
			*(REAL *)(((intptr_t)((REAL *)coarse + aggregate) & ~none) | ((intptr_t)(unused + lane) & none)) += residual[lane];
		}
	}
}

// For each row of a tile, from 0: the sum of its weights, the largest, and 1 over
// twice the sum of the positive ones, or 0.
KERNEL void NAME(measure)(const tile t, void *diagonal, void *strongest, void *inverse)
{
	for (int64_t s = 0; s < t.slices; s++) {
		REAL sum[SLICE] = {0}, positive[SLICE] = {0}, largest[SLICE] = {0};
		for (int32_t e = t.starts[2 * s]; e < t.starts[2 * s + 2]; e += e < t.starts[2 * s + 1] ? RUN : PICK) {
			const REAL *w = (const REAL *)t.weights + t.index[e];
			_Pragma("GCC unroll 1") for (int lane = 0; lane < SLICE; lane++) {
				sum[lane] += w[lane];
				positive[lane] += w[lane] > 0 ? w[lane] : 0;
				largest[lane] = w[lane] > largest[lane] ? w[lane] : largest[lane];
			}
		}
		for (int lane = 0; lane < SLICE; lane++) positive[lane] = positive[lane] > 0 ? (REAL)0.5 / positive[lane] : 0;
		memcpy((REAL *)diagonal + s * SLICE, sum, sizeof sum);
		memcpy((REAL *)strongest + s * SLICE, largest, sizeof sum);
		memcpy((REAL *)inverse + s * SLICE, positive, sizeof sum);
	}
}

// The rest work on n values, a multiple of SLICE.

// x += factor·coarse[aggregates].
KERNEL void NAME(prolong)(int64_t n, const int32_t *aggregates, double factor, const void *coarse, void *x)
{
	for (int64_t i = 0; i < n; i += ROW_LANES) LANES_AT((REAL *)x + i) += (REAL)factor * NAME(pick)(coarse, aggregates + i);
}

// out = a·u·v, entry by entry.
KERNEL void NAME(times)(int64_t n, double a, const void *u, const void *v, void *out)
{
	for (int64_t i = 0; i < n; i += ROW_LANES) LANES_AT((REAL *)out + i) = (REAL)a * LANES_AT((const REAL *)u + i) * LANES_AT((const REAL *)v + i);
}

// out = a·u + b·v.
KERNEL void NAME(combine)(int64_t n, double a, const void *u, double b, const void *v, void *out)
{
	for (int64_t i = 0; i < n; i += ROW_LANES)
		LANES_AT((REAL *)out + i) = (REAL)a * LANES_AT((const REAL *)u + i) + (REAL)b * LANES_AT((const REAL *)v + i);
}

// Returns u·v, summed in double precision.
KERNEL double NAME(dot)(int64_t n, const void *u, const void *v)
{
	double sums[SLICE] = {0}, total = 0;
	for (int64_t i = 0; i < n; i += SLICE) {
		_Pragma("GCC unroll 1") for (int lane = 0; lane < SLICE; lane++) sums[lane] += (double)((const REAL *)u)[i + lane] * ((const REAL *)v)[i + lane];
	}
	for (int lane = 0; lane < SLICE; lane++) total += sums[lane];
	return total;
}

// out = scale·wide. Returns the sum of the sizes of wide.
KERNEL double NAME(narrow)(int64_t n, double scale, const double *restrict wide, void *restrict out)
{
	double sums[SLICE] = {0}, total = 0;
	for (int64_t i = 0; i < n; i += SLICE) {
		_Pragma("GCC unroll 1") for (int lane = 0; lane < SLICE; lane++) {
			((REAL *)out)[i + lane] = scale * wide[i + lane];
			sums[lane] += fabs(wide[i + lane]);
		}
	}
	for (int lane = 0; lane < SLICE; lane++) total += sums[lane];
	return total;
}

#define NETWORK_KERNELS(bits) \
	{product##bits, sweep##bits, restrict_residual##bits, measure##bits, prolong##bits, times##bits, combine##bits, dot##bits, narrow##bits}
