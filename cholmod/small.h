// The dense steps of a supernodal factorization, for small blocks, compiled once
// for each instruction set. Matrices are column-major. What lies above the diagonal
// of a triangular result may be overwritten: CHOLMOD never reads it.

#define INLINE static inline __attribute__((always_inline, target(FEATURES)))
#define KERNEL static __attribute__((target(FEATURES)))
#define UNROLL _Pragma("GCC unroll 8")

// One tile of C = A·Bᵀ, or C -= A·Bᵀ: `vectors` registers of rows, the last one
// masked, by `columns`. Nothing is packed, since the blocks are in cache already.
INLINE void NAME(tile)(const int vectors, const int columns, MASK mask, int k, const double *a, long lda, const double *b, long ldb,
	int subtract, double *c, long ldc) {
	VECTOR sums[3][COLUMNS];
	UNROLL for (int j = 0; j < columns; j++) {
		UNROLL for (int v = 0; v < vectors; v++) sums[v][j] = (VECTOR){0};
	}
	for (; k > 0; k--, a += lda, b += ldb) {
		VECTOR rows[3];
		UNROLL for (int v = 0; v < vectors; v++) rows[v] = LOAD(a + v * LANES, v + 1 < vectors ? FIRST(LANES) : mask);
		UNROLL for (int j = 0; j < columns; j++) {
			UNROLL for (int v = 0; v < vectors; v++) sums[v][j] += rows[v] * b[j];
		}
	}
	UNROLL for (int j = 0; j < columns; j++) {
		UNROLL for (int v = 0; v < vectors; v++) {
			const MASK m = v + 1 < vectors ? FIRST(LANES) : mask;
			double *to = c + j * ldc + v * LANES;
			if (subtract) sums[v][j] = LOAD(to, m) - sums[v][j];
			STORE(to, m, sums[v][j]);
		}
	}
}

INLINE void NAME(strip)(const int vectors, MASK mask, int n, int k, const double *a, long lda, const double *b, long ldb, int subtract,
	double *c, long ldc) {
	int j = 0;
	UNROLL for (int columns = COLUMNS; columns > 0; columns /= 2)
		for (; j + columns <= n; j += columns) NAME(tile)(vectors, columns, mask, k, a, lda, b + j, ldb, subtract, c + j * ldc, ldc);
}

// C = A·Bᵀ, or C -= A·Bᵀ, for an m×n C. If `lower`, only its lower triangle counts.
KERNEL void NAME(product)(int lower, int m, int n, int k, const double *a, long lda, const double *b, long ldb, int subtract, double *c,
	long ldc) {
	for (int i = 0; i < m; i += 3 * LANES) {
		const int rows = m - i < 3 * LANES ? m - i : 3 * LANES, width = lower && i + rows < n ? i + rows : n;
		const MASK mask = FIRST((rows - 1) % LANES + 1);
		if (rows > 2 * LANES) NAME(strip)(3, mask, width, k, a + i, lda, b, ldb, subtract, c + i, ldc);
		else if (rows > LANES) NAME(strip)(2, mask, width, k, a + i, lda, b, ldb, subtract, c + i, ldc);
		else NAME(strip)(1, mask, width, k, a + i, lda, b, ldb, subtract, c + i, ldc);
	}
}

// B = B·L⁻ᵀ for a triangle L of at most 8 columns.
INLINE void NAME(substitute)(int m, int n, const double *l, long ldl, double *b, long ldb) {
	double inverse[8];
	for (int j = 0; j < n; j++) inverse[j] = 1 / l[j * ldl + j];
	for (int i = 0; i < m; i += LANES) {
		const MASK mask = FIRST(m - i < LANES ? m - i : LANES);
		VECTOR x[8];
		UNROLL for (int j = 0; j < 8; j++) {
			if (j >= n) break;
			x[j] = LOAD(b + j * ldb + i, mask);
			UNROLL for (int p = 0; p < j; p++) x[j] -= x[p] * l[p * ldl + j];
			x[j] *= inverse[j];
			STORE(b + j * ldb + i, mask, x[j]);
		}
	}
}

// B = B·L⁻ᵀ for an m×n B.
KERNEL void NAME(divide)(int m, int n, const double *l, long ldl, double *b, long ldb) {
	for (int j = 0; j < n; j += 8) {
		const int width = n - j < 8 ? n - j : 8;
		if (j > 0) NAME(product)(0, m, width, j, b, ldb, l + j, ldl, 1, b + j * ldb, ldb);
		NAME(substitute)(m, width, l + j * ldl + j, ldl, b + j * ldb, ldb);
	}
}

// A = L, where L·Lᵀ = A. Returns 0, or the first pivot that is not positive, from 1.
KERNEL int NAME(cholesky)(int n, double *a, long lda) {
	for (int first = 0; first < n; first += 8) {
		const int width = n - first < 8 ? n - first : 8;
		double *block = a + first * lda + first;
		if (first > 0) NAME(product)(0, n - first, width, first, a + first, lda, a + first, lda, 1, block, lda);
		for (int j = 0; j < width; j++) {
			double *column = block + j * lda;
			if (!(column[j] > 0)) return first + j + 1;
			column[j] = _mm_cvtsd_f64(_mm_sqrt_pd(_mm_set1_pd(column[j])));
			const double inverse = 1 / column[j];
			for (int i = j + 1; i < width; i++) column[i] *= inverse;
			for (int p = j + 1; p < width; p++)
				for (int i = p; i < width; i++) block[p * lda + i] -= column[i] * column[p];
		}
		NAME(substitute)(n - first - width, width, block, lda, block + width, lda);
	}
	return 0;
}

static const dense_kernels NAME(kernels) = {NAME(product), NAME(divide), NAME(cholesky)};

#undef FEATURES
#undef NAME
#undef VECTOR
#undef LANES
#undef COLUMNS
#undef MASK
#undef FIRST
#undef LOAD
#undef STORE
