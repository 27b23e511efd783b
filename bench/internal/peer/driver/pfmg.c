// hypre's PFMG, on the matrix as a stencil over the box that holds the unknowns.
// Each rank has an equal slab of that box, cut across the last axis.
//
// A setting is: RELAX_TYPE SWEEPS

#include <stdio.h>
#include <stdlib.h>

#include <HYPRE_struct_ls.h>
#include <_hypre_struct_mv.h>

#include "driver.h"

enum { NEIGHBOURS = 27, CENTRE = NEIGHBOURS / 2 };
enum { RED_BLACK = 2, GALERKIN = 0, NON_GALERKIN = 1 }; // hypre's numbers

// Lattice is the file "lattice".
typedef struct {
	int32_t dim, extents[3], places[];
} Lattice;

typedef struct {
	HYPRE_Int at[3];
} Point;

static const Lattice *lattice;
static Point low, high; // of this rank's slab, both included
static HYPRE_StructGrid grid;
static HYPRE_StructMatrix a;
static HYPRE_StructSolver solver;
static void *matvec;
static int full_stencil; // of 9 or 27 points

static Point point_of(int32_t unknown) {
	int32_t place = lattice->places[unknown], nx = lattice->extents[0], ny = lattice->extents[1];
	return (Point){{place % nx, place / nx % ny, place / nx / ny}};
}

// neighbour numbers q among the 3×3×3 points around p, with x running fastest.
static int neighbour(Point p, Point q) {
	int number = 0;
	for (int axis = 2; axis >= 0; axis--) {
		int offset = q.at[axis] - p.at[axis];
		require(abs(offset) <= 1, "the matrix joins points that are not neighbours on the lattice");
		number = 3 * number + offset + 1;
	}
	return number;
}

static Point offset_of(int number) { return (Point){{number % 3 - 1, number / 3 % 3 - 1, number / 9 - 1}}; }

static int is_diagonal(Point offset) { return abs(offset.at[0]) + abs(offset.at[1]) + abs(offset.at[2]) > 1; }

// has_slab is false on some ranks if they outnumber the planes.
static int has_slab(void) { return low.at[lattice->dim - 1] <= high.at[lattice->dim - 1]; }

static void make_grid(int64_t n) {
	low = high = point_of(0);
	for (int64_t i = 1; i < n; i++) {
		Point p = point_of(i);
		for (int axis = 0; axis < 3; axis++) {
			low.at[axis] = hypre_min(low.at[axis], p.at[axis]);
			high.at[axis] = hypre_max(high.at[axis], p.at[axis]);
		}
	}
	int last = lattice->dim - 1, first_plane = low.at[last], planes = high.at[last] - first_plane + 1;
	low.at[last] = first_plane + planes * rank / ranks;
	high.at[last] = first_plane + planes * (rank + 1) / ranks - 1;

	HYPRE_StructGridCreate(MPI_COMM_WORLD, lattice->dim, &grid);
	if (has_slab())
		HYPRE_StructGridSetExtents(grid, low.at, high.at);
	HYPRE_StructGridAssemble(grid);
}

static Vector new_vector(void) {
	HYPRE_StructVector v;
	HYPRE_StructVectorCreate(MPI_COMM_WORLD, grid, &v);
	HYPRE_StructVectorInitialize(v);
	HYPRE_StructVectorAssemble(v);
	return (Vector){v, hypre_StructVectorData(v)};
}

// index_of tells where a vector stores a point of the slab.
static int64_t index_of(hypre_StructVector *v, Point p) {
	return hypre_BoxIndexRank(hypre_BoxArrayBox(hypre_StructVectorDataSpace(v), 0), p.at);
}

// lay_out returns the unknown that each of a vector's values belongs to.
static int32_t *lay_out(hypre_StructVector *v, int64_t n) {
	int32_t *unknown = allocate(hypre_StructVectorDataSize(v), sizeof *unknown);
	for (int64_t i = 0; i < hypre_StructVectorDataSize(v); i++)
		unknown[i] = NO_UNKNOWN;
	int last = lattice->dim - 1;
	for (int64_t i = 0; i < n; i++) {
		Point p = point_of(i);
		if (p.at[last] >= low.at[last] && p.at[last] <= high.at[last]) {
			require(unknown[index_of(v, p)] == NO_UNKNOWN, "two unknowns have the same place on the lattice");
			unknown[index_of(v, p)] = i;
		}
	}
	return unknown;
}

static int has_diagonal_links(Matrix matrix) {
	for (int64_t i = 0; i < matrix.n; i++)
		for (int64_t k = matrix.starts[i]; k < matrix.starts[i + 1]; k++)
			if (is_diagonal(offset_of(neighbour(point_of(i), point_of(matrix.columns[k])))))
				return 1;
	return 0;
}

// Stencil is 5, 7, 9 or 27 points, of which hypre stores the centre and those before it.
// That makes its set-up about three times as fast as with all of them.
typedef struct {
	int size, neighbours[NEIGHBOURS];
} Stencil;

static Stencil choose_stencil(void) {
	Stencil stencil = {0};
	for (int number = 0; number <= CENTRE; number++) {
		Point offset = offset_of(number);
		if ((full_stencil || !is_diagonal(offset)) && (lattice->dim == 3 || offset.at[2] == 0))
			stencil.neighbours[stencil.size++] = number;
	}
	return stencil;
}

// fill_row writes an unknown's row of the matrix, or a row of the identity for NO_UNKNOWN.
static void fill_row(double *values, const Stencil *stencil, Matrix matrix, int32_t unknown) {
	double row[NEIGHBOURS] = {0};
	if (unknown == NO_UNKNOWN)
		row[CENTRE] = 1;
	else
		for (int64_t k = matrix.starts[unknown]; k < matrix.starts[unknown + 1]; k++)
			row[neighbour(point_of(unknown), point_of(matrix.columns[k]))] = matrix.values[k];
	for (int entry = 0; entry < stencil->size; entry++)
		values[entry] = row[stencil->neighbours[entry]];
}

static void make_matrix(Matrix matrix, hypre_StructVector *layout, const int32_t *unknown) {
	Stencil stencil = choose_stencil();
	HYPRE_StructStencil shape;
	HYPRE_Int entries[NEIGHBOURS];
	HYPRE_StructStencilCreate(lattice->dim, stencil.size, &shape);
	for (int entry = 0; entry < stencil.size; entry++) {
		Point offset = offset_of(stencil.neighbours[entry]);
		HYPRE_StructStencilSetElement(shape, entry, offset.at);
		entries[entry] = entry;
	}
	HYPRE_StructMatrixCreate(MPI_COMM_WORLD, grid, shape, &a);
	HYPRE_StructMatrixSetSymmetric(a, 1);
	HYPRE_StructMatrixInitialize(a);

	int width = high.at[0] - low.at[0] + 1;
	double *line = allocate((int64_t)width * stencil.size, sizeof *line);
	for (int z = low.at[2]; z <= high.at[2]; z++) {
		for (int y = low.at[1]; y <= high.at[1]; y++) {
			Point first = {{low.at[0], y, z}}, last = {{high.at[0], y, z}};
			const int32_t *along = unknown + index_of(layout, first);
			for (int i = 0; i < width; i++)
				fill_row(line + i * stencil.size, &stencil, matrix, along[i]);
			HYPRE_StructMatrixSetBoxValues(a, first.at, last.at, stencil.size, entries, line);
		}
	}
	free(line);
	HYPRE_StructMatrixAssemble(a);
}

static double dot(Vector u, Vector v) { return hypre_StructInnerProd(u.hypre, v.hypre); }

static void multiply(Vector product, Vector v) { hypre_StructMatvecCompute(matvec, 1, a, v.hypre, 0, product.hypre); }

static int set_up(const char *setting, Vector z, Vector r) {
	int relax_type, sweeps;
	require(sscanf(setting, "%d %d", &relax_type, &sweeps) == 2, "not a setting of PFMG");
	HYPRE_StructPFMGCreate(MPI_COMM_WORLD, &solver);
	// hypre does not check that red-black sweeps have 5 or 7 points, and overruns its stack.
	if (relax_type >= RED_BLACK && full_stencil)
		return 0;
	HYPRE_StructPFMGSetRelaxType(solver, relax_type);
	HYPRE_StructPFMGSetRAPType(solver, relax_type >= RED_BLACK ? NON_GALERKIN : GALERKIN);
	HYPRE_StructPFMGSetSkipRelax(solver, 1);
	HYPRE_StructPFMGSetNumPreRelax(solver, sweeps);
	HYPRE_StructPFMGSetNumPostRelax(solver, sweeps);
	HYPRE_StructPFMGSetZeroGuess(solver);
	HYPRE_StructPFMGSetMaxIter(solver, 1);
	HYPRE_StructPFMGSetTol(solver, 0);
	HYPRE_StructPFMGSetup(solver, a, r.hypre, z.hypre);
	return 1; // whether the hierarchy is of any use shows in the iteration
}

static void cycle(Vector z, Vector r) { HYPRE_StructPFMGSolve(solver, a, r.hypre, z.hypre); }

static void tear_down(void) { HYPRE_StructPFMGDestroy(solver); }

Method pfmg(Matrix matrix) {
	lattice = map_file("lattice", sizeof(Lattice) + matrix.n * sizeof(int32_t));
	full_stencil = has_diagonal_links(matrix);
	make_grid(matrix.n);
	hypre_StructVector *layout = new_vector().hypre;
	int64_t length = hypre_StructVectorDataSize(layout);
	int32_t *unknown = lay_out(layout, matrix.n);
	make_matrix(matrix, layout, unknown);
	matvec = hypre_StructMatvecCreate();
	hypre_StructMatvecSetup(matvec, a, layout);
	require(HYPRE_GetError() == 0, "hypre refused the stencil");
	return (Method){length, unknown, new_vector, dot, multiply, set_up, cycle, tear_down};
}
