// Products and solves with panels, included once for each precision REAL.
//
// A panel's row is PANEL_WIDTH entries or fewer. With many vectors, each entry is
// broadcast against a row of the block, and the panel's own rows stay in
// registers. With one vector, a row is one register.

typedef REAL NAME(vector) __attribute__((vector_size(VECTOR_BYTES), aligned(sizeof(REAL)), may_alias));
typedef REAL NAME(quad) __attribute__((vector_size(4 * sizeof(REAL)), aligned(sizeof(REAL)), may_alias));
// As much of a panel's row as one register holds.
#define ROW_LANES (VECTOR_BYTES / sizeof(REAL) < PANEL_WIDTH ? (int)(VECTOR_BYTES / sizeof(REAL)) : PANEL_WIDTH)
typedef REAL NAME(row) __attribute__((vector_size(ROW_LANES * sizeof(REAL)), aligned(sizeof(REAL)), may_alias));
#define ROW NAME(row)
#if defined __clang__ || __GNUC__ >= 12
#define SHUFFLE __builtin_shufflevector
#else
#define SHUFFLE(a, b, ...) __builtin_shuffle(a, b, (__typeof__(a < b)){__VA_ARGS__})
#endif
#define VECTOR NAME(vector)
#define QUAD NAME(quad)
#define AT(p) (*(VECTOR *)(p))

// Calls f with a constant width, so that its loops unroll.
#define BY_WIDTH(width, f, ...) \
	switch (width) { \
	case 1: f(1, __VA_ARGS__); break; \
	case 2: f(2, __VA_ARGS__); break; \
	case 3: f(3, __VA_ARGS__); break; \
	case 4: f(4, __VA_ARGS__); break; \
	case 5: f(5, __VA_ARGS__); break; \
	case 6: f(6, __VA_ARGS__); break; \
	case 7: f(7, __VA_ARGS__); break; \
	default: f(8, __VA_ARGS__); \
	}

#define VECTOR_LANES ((int)(sizeof(VECTOR) / sizeof(REAL)))

// With 16 registers, and broadcasts that each take a load, a panel's entry must meet two
// registers of the block to keep the multipliers busy.
#define IN_PAIRS(k) (VECTOR_BYTES < 64 && (k) % (2 * VECTOR_LANES) == 0)

// y[rows] -= P·x on two registers of n rows.
INLINE void NAME(spread_pairs)(const int w, const int n, const REAL *p, const int32_t *rows, int k, const REAL *x, REAL *y)
{
	VECTOR t[4][2];
	UNROLL for (int r = 0; r < n; r++) t[r][0] = AT(y + (int64_t)rows[r] * k), t[r][1] = AT(y + (int64_t)rows[r] * k + VECTOR_LANES);
	UNROLL for (int j = 0; j < w; j++) {
		const VECTOR low = AT(x + j * k), high = AT(x + j * k + VECTOR_LANES);
		UNROLL for (int r = 0; r < n; r++) t[r][0] -= p[r * w + j] * low, t[r][1] -= p[r * w + j] * high;
	}
	UNROLL for (int r = 0; r < n; r++) AT(y + (int64_t)rows[r] * k) = t[r][0], AT(y + (int64_t)rows[r] * k + VECTOR_LANES) = t[r][1];
}

// x -= Pᵀ·y[rows] on two registers of n columns of a panel of width w.
INLINE void NAME(collect_pairs)(const int w, const int n, const REAL *p, int64_t count, const int32_t *rows, int k, REAL *x, const REAL *y)
{
	VECTOR own[4][2];
	UNROLL for (int j = 0; j < n; j++) own[j][0] = AT(x + j * k), own[j][1] = AT(x + j * k + VECTOR_LANES);
	for (int64_t i = count - 1; i >= 0; i--) {
		const VECTOR low = AT(y + (int64_t)rows[i] * k), high = AT(y + (int64_t)rows[i] * k + VECTOR_LANES);
		UNROLL for (int j = 0; j < n; j++) own[j][0] -= p[i * w + j] * low, own[j][1] -= p[i * w + j] * high;
	}
	UNROLL for (int j = 0; j < n; j++) AT(x + j * k) = own[j][0], AT(x + j * k + VECTOR_LANES) = own[j][1];
}

// y[rows] -= P·x for a count×w panel P. If `triangle` is given, x is first
// replaced by the solution of that unit lower triangular block.
INLINE void NAME(spread)(const int w, const REAL *triangle, const REAL *p, int64_t count, const int32_t *rows, int k, REAL *x, REAL *y)
{
	if (k == 1) {
		REAL own[PANEL_WIDTH] = {0};
		UNROLL for (int j = 0; j < w; j++) {
			own[j] = x[j];
			if (triangle) {
				UNROLL for (int i = 0; i < j; i++) own[j] -= triangle[j * w + i] * own[i];
				x[j] = own[j];
			}
		}
		// A narrow row is read with the start of the next, against zeros.
		const QUAD low = {own[0], own[1], own[2], own[3]}, high = {own[4], own[5], own[6], own[7]};
		int64_t i = 0;
		for (; i + 4 <= count; i += 4, p += 4 * w) {
			QUAD t[4];
			UNROLL for (int r = 0; r < 4; r++) {
				if (r * w * sizeof(REAL) % 64 < w * sizeof(REAL)) __builtin_prefetch((const char *)(p + r * w) + PREFETCH_BYTES);
				t[r] = *(const QUAD *)(p + r * w) * low;
				if (w > 4) t[r] += *(const QUAD *)(p + r * w + 4) * high;
			}
			// Four rows share the shuffles that sum across a register.
			const QUAD front = SHUFFLE(t[0], t[1], 0, 4, 2, 6) + SHUFFLE(t[0], t[1], 1, 5, 3, 7);
			const QUAD back = SHUFFLE(t[2], t[3], 0, 4, 2, 6) + SHUFFLE(t[2], t[3], 1, 5, 3, 7);
			const QUAD sums = SHUFFLE(front, back, 0, 1, 4, 5) + SHUFFLE(front, back, 2, 3, 6, 7);
			// Rows ascend in a factor, and mostly come in runs.
			if (triangle && rows[i + 3] - rows[i] == 3) {
				*(QUAD *)(y + rows[i]) -= sums;
			} else {
				UNROLL for (int r = 0; r < 4; r++) y[rows[i + r]] -= sums[r];
			}
		}
		for (; i < count; i++, p += w) {
			QUAD t = *(const QUAD *)p * low;
			if (w > 4) t += *(const QUAD *)(p + 4) * high;
			y[rows[i]] -= (t[0] + t[2]) + (t[1] + t[3]);
		}
		return;
	}
	for (int lane = 0; lane < k; lane += VECTOR_LANES) {
		VECTOR own[PANEL_WIDTH];
		UNROLL for (int j = 0; j < w; j++) {
			own[j] = AT(x + j * k + lane);
			if (triangle) {
				UNROLL for (int i = 0; i < j; i++) own[j] -= triangle[j * w + i] * own[i];
				AT(x + j * k + lane) = own[j];
			}
		}
		const REAL *row = p;
		for (int64_t i = 0; i < count && !IN_PAIRS(k); i++, row += w) {
			__builtin_prefetch((const char *)row + PREFETCH_BYTES);
			REAL *target = y + (int64_t)rows[i] * k + lane;
			VECTOR t = AT(target);
			UNROLL for (int j = 0; j < w; j++) t -= row[j] * own[j];
			AT(target) = t;
		}
	}
	for (int lane = 0; lane < k && IN_PAIRS(k); lane += 2 * VECTOR_LANES) {
		int64_t i = 0;
		for (; i + 4 <= count; i += 4) {
			UNROLL for (int at = 0; at < 4 * w * (int)sizeof(REAL); at += 64) __builtin_prefetch((const char *)(p + i * w) + at + PREFETCH_BYTES);
			NAME(spread_pairs)(w, 4, p + i * w, rows + i, k, x + lane, y + lane);
		}
		for (; i < count; i++) NAME(spread_pairs)(w, 1, p + i * w, rows + i, k, x + lane, y + lane);
	}
}

// x -= Pᵀ·y[rows], the transpose of spread, followed by the transposed solve.
INLINE void NAME(collect)(const int w, const REAL *triangle, const REAL *p, int64_t count, const int32_t *rows, int k, REAL *x, const REAL *y)
{
	if (k == 1) {
		// Four sums hide the latency of one.
		ROW sums[4][PANEL_WIDTH / ROW_LANES] = {{{0}}};
		int64_t i = count;
		for (; i >= 4; i -= 4) {
			UNROLL for (int s = 0; s < 4; s++) {
				UNROLL for (int j = 0; j < w; j += ROW_LANES) sums[s][j / ROW_LANES] += *(const ROW *)(p + (i - 1 - s) * w + j) * y[rows[i - 1 - s]];
			}
		}
		while (i-- > 0) {
			UNROLL for (int j = 0; j < w; j += ROW_LANES) sums[0][j / ROW_LANES] += *(const ROW *)(p + i * w + j) * y[rows[i]];
		}
		UNROLL for (int j = 0; j * ROW_LANES < w; j++) sums[0][j] = (sums[0][j] + sums[1][j]) + (sums[2][j] + sums[3][j]);
		REAL own[PANEL_WIDTH];
		UNROLL for (int j = w - 1; j >= 0; j--) {
			own[j] = x[j] - sums[0][j / ROW_LANES][j % ROW_LANES];
			if (triangle) {
				UNROLL for (int i = w - 1; i > j; i--) own[j] -= triangle[i * w + j] * own[i];
			}
			x[j] = own[j];
		}
		return;
	}
	for (int lane = 0; lane < k && IN_PAIRS(k); lane += 2 * VECTOR_LANES) {
		NAME(collect_pairs)(w, w < 4 ? w : 4, p, count, rows, k, x + lane, y + lane);
		if (w > 4) NAME(collect_pairs)(w, w - 4, p + 4, count, rows, k, x + 4 * k + lane, y + lane);
	}
	for (int lane = 0; lane < k; lane += VECTOR_LANES) {
		VECTOR own[PANEL_WIDTH];
		UNROLL for (int j = 0; j < w; j++) own[j] = AT(x + j * k + lane);
		for (int64_t i = count - 1; i >= 0 && !IN_PAIRS(k); i--) {
			const VECTOR t = AT(y + (int64_t)rows[i] * k + lane);
			UNROLL for (int j = 0; j < w; j++) own[j] -= p[i * w + j] * t;
		}
		UNROLL for (int j = w - 1; j >= 0; j--) {
			if (triangle) {
				UNROLL for (int i = w - 1; i > j; i--) own[j] -= triangle[i * w + j] * own[i];
			}
			AT(x + j * k + lane) = own[j];
		}
	}
}

// x = L⁻ᵀ D⁻¹ L⁻¹ x.
KERNEL void NAME(solve)(const panel *panels, int64_t count, const int32_t *rows, const REAL *values, const REAL *inverse_pivots, int k, REAL *x)
{
	for (const panel *p = panels; p < panels + count; p++) {
		BY_WIDTH(p->width, NAME(spread), values, values + p->width * p->width, p->below, rows + p->rows, k, x + (int64_t)p->first * k, x);
		values += (int64_t)p->width * (p->width + p->below);
	}
	for (const panel *p = panels + count; p-- > panels;) {
		values -= (int64_t)p->width * (p->width + p->below);
		REAL *own = x + (int64_t)p->first * k;
		for (int j = 0; j < p->width; j++) {
			const REAL scale = inverse_pivots[p->first + j];
			if (k == 1) own[j] *= scale;
			else for (int lane = 0; lane < k; lane += VECTOR_LANES) AT(own + j * k + lane) *= scale;
		}
		BY_WIDTH(p->width, NAME(collect), values, values + p->width * p->width, p->below, rows + p->rows, k, own, x);
	}
}

INLINE void NAME(pack_panel)(const int w, const double *columns, int64_t stride, int64_t height, REAL *restrict out, double *pivots)
{
	double scale[PANEL_WIDTH];
	UNROLL for (int j = 0; j < w; j++) {
		const double diagonal = columns[j * stride + j];
		pivots[j] = diagonal * diagonal;
		scale[j] = 1 / diagonal;
	}
	for (int i = 0; i < w; i++)
		for (int j = 0; j < w; j++) out[i * w + j] = j < i ? columns[j * stride + i] * scale[j] : 0;
	for (int64_t i = w; i < height; i++) {
		UNROLL for (int j = 0; j < w; j++) out[i * w + j] = columns[j * stride + i] * scale[j];
	}
}

// Copies CHOLMOD's supernodal LLᵀ into the panels and pivots of an LDLᵀ.
KERNEL void NAME(pack)(const panel *panels, int64_t count, const int64_t *first_column, const int64_t *row_ptr, const int64_t *value_ptr,
	const double *supernodes, REAL *out, double *pivots)
{
	int64_t s = 0;
	for (const panel *p = panels; p < panels + count; p++) {
		while (first_column[s + 1] <= p->first) s++;
		const int64_t stride = row_ptr[s + 1] - row_ptr[s], column = p->first - first_column[s], height = p->width + p->below;
		BY_WIDTH(p->width, NAME(pack_panel), supernodes + value_ptr[s] + column * (stride + 1), stride, height, out, pivots + p->first);
		out += p->width * height;
	}
}

// x[places] = weights·src[rows], each column divided by its largest entry so that
// it fits single precision. Returns 0, having done nothing, if all are zero.
KERNEL int NAME(gather)(int64_t count, const int32_t *rows, const int32_t *places, const double *weights, const double *src, int k, int stride,
	REAL *restrict x, double *restrict scales)
{
	double inverse[k];
	int any = 0;
	for (int c = 0; c < k; c++) scales[c] = 0;
	if (k == 1) {
		double largest = 0;
		for (int64_t i = 0; i < count; i++) largest = fabs(src[rows[i]]) > largest ? fabs(src[rows[i]]) : largest;
		scales[0] = largest;
	} else {
		for (int64_t i = 0; i < count; i++) {
			if (i + 16 < count)
				for (int c = 0; c < k; c += 8) __builtin_prefetch(src + (int64_t)rows[i + 16] * k + c);
			const double *row = src + (int64_t)rows[i] * k;
			for (int c = 0; c < k; c += 8) {
				_Pragma("GCC unroll 1") for (int l = 0; l < 8; l++)
					scales[c + l] = fabs(row[c + l]) > scales[c + l] ? fabs(row[c + l]) : scales[c + l];
			}
		}
	}
	for (int c = 0; c < k; c++) {
		inverse[c] = scales[c] > 1e-290 ? 1 / scales[c] : 0;
		any |= inverse[c] > 0;
	}
	if (!any) return 0;
	for (int64_t i = 0; i < count; i++) {
		const double *row = src + (int64_t)rows[i] * k, weight = weights ? weights[i] : 1;
		REAL *out = x + (places ? places[i] : i) * (int64_t)stride;
		if (k == 1) out[0] = weight * inverse[0] * row[0];
		else for (int c = 0; c < k; c += 8) {
			UNROLL for (int l = 0; l < 8; l++) out[c + l] = weight * inverse[c + l] * row[c + l];
		}
	}
	return 1;
}

// dst[rows] += weights·scales·x[places].
KERNEL void NAME(scatter)(int64_t count, const int32_t *rows, const int32_t *places, const double *weights, const REAL *x, int k, int stride,
	const double *scales, double *restrict dst)
{
	for (int64_t i = 0; i < count; i++) {
		const REAL *in = x + (places ? places[i] : i) * (int64_t)stride;
		const double weight = weights ? weights[i] : 1;
		double *row = dst + (int64_t)rows[i] * k;
		if (k == 1) row[0] += weight * scales[0] * in[0];
		else for (int c = 0; c < k; c += 8) {
			if (i + 16 < count) __builtin_prefetch(dst + (int64_t)rows[i + 16] * k + c, 1);
			UNROLL for (int l = 0; l < 8; l++) row[c + l] += weight * scales[c + l] * in[c + l];
		}
	}
}

#undef VECTOR
#undef QUAD
#undef AT
