// hypre's BoomerAMG, on the matrix in compressed rows. Each rank has an equal run of them.
//
// A setting is: THRESHOLD AGGRESSIVE_LEVELS

#include <stdio.h>
#include <stdlib.h>

#include <HYPRE.h>
#include <HYPRE_parcsr_ls.h>
#include <_hypre_parcsr_mv.h>

#include "driver.h"

static HYPRE_ParCSRMatrix a;
static HYPRE_Solver solver;

static Vector new_vector(void) {
	hypre_ParVector *v = hypre_ParVectorCreate(MPI_COMM_WORLD, hypre_ParCSRMatrixGlobalNumRows(a), hypre_ParCSRMatrixRowStarts(a));
	hypre_ParVectorInitialize(v);
	return (Vector){v, hypre_VectorData(hypre_ParVectorLocalVector(v))};
}

static double dot(Vector u, Vector v) { return hypre_ParVectorInnerProd(u.hypre, v.hypre); }

static void multiply(Vector product, Vector v) { hypre_ParCSRMatrixMatvec(1, a, v.hypre, 0, product.hypre); }

static int set_up(const char *setting, Vector z, Vector r) {
	double threshold;
	int aggressive_levels;
	require(sscanf(setting, "%lf %d", &threshold, &aggressive_levels) == 2, "not a setting of BoomerAMG");
	HYPRE_BoomerAMGCreate(&solver);
	HYPRE_BoomerAMGSetCoarsenType(solver, 10); // HMIS
	HYPRE_BoomerAMGSetInterpType(solver, 6);   // extended+i
	HYPRE_BoomerAMGSetPMaxElmts(solver, 4);
	HYPRE_BoomerAMGSetStrongThreshold(solver, threshold);
	HYPRE_BoomerAMGSetAggNumLevels(solver, aggressive_levels);
	HYPRE_BoomerAMGSetMaxIter(solver, 1);
	HYPRE_BoomerAMGSetTol(solver, 0);
	return HYPRE_BoomerAMGSetup(solver, a, r.hypre, z.hypre) == 0;
}

static void cycle(Vector z, Vector r) {
	hypre_ParVectorSetConstantValues(z.hypre, 0);
	HYPRE_BoomerAMGSolve(solver, a, r.hypre, z.hypre);
}

static void tear_down(void) { HYPRE_BoomerAMGDestroy(solver); }

Method boomeramg(Matrix matrix) {
	_Static_assert(sizeof(HYPRE_BigInt) == sizeof(int32_t), "hypre must have 32-bit indices");
	HYPRE_BigInt low = matrix.n * rank / ranks, high = matrix.n * (rank + 1) / ranks - 1, rows = high - low + 1;
	const int64_t *start = matrix.starts + low;
	HYPRE_BigInt *numbers = allocate(rows, sizeof *numbers);
	HYPRE_Int *lengths = allocate(rows, sizeof *lengths);
	HYPRE_Int *own = allocate(rows, sizeof *own), *foreign = allocate(rows, sizeof *foreign);
	for (int64_t i = 0; i < rows; i++) {
		numbers[i] = low + i;
		lengths[i] = start[i + 1] - start[i];
		for (int64_t k = start[i]; k < start[i + 1]; k++)
			(matrix.columns[k] >= low && matrix.columns[k] <= high ? own : foreign)[i]++;
	}

	HYPRE_IJMatrix assembly;
	HYPRE_IJMatrixCreate(MPI_COMM_WORLD, low, high, low, high, &assembly);
	HYPRE_IJMatrixSetObjectType(assembly, HYPRE_PARCSR);
	HYPRE_IJMatrixSetDiagOffdSizes(assembly, own, foreign);
	HYPRE_IJMatrixInitialize(assembly);
	HYPRE_IJMatrixSetValues(assembly, rows, lengths, numbers, matrix.columns + start[0], matrix.values + start[0]);
	HYPRE_IJMatrixAssemble(assembly);
	HYPRE_IJMatrixGetObject(assembly, (void **)&a);
	require(HYPRE_GetError() == 0, "hypre refused the matrix");

	free(lengths), free(own), free(foreign);
	return (Method){rows, numbers, new_vector, dot, multiply, set_up, cycle, tear_down};
}
