// Conjugate gradients with one V-cycle of hypre's BoomerAMG a step.
//
// Usage: mpirun -n RANKS boomeramg, in a folder that holds the file "matrix".
//
// That file is a symmetric matrix in compressed rows, both triangles: the int64
// n, n+1 int64 row starts, the int32 columns and the float64 values. A vector is
// a file of n float64. All are in the machine's byte order.
//
// Each line of standard input is a command, answered by "= " and numbers.
// Errors are absolute, in the energy norm, against the vector in the file X.
//
//   setup THRESHOLD AGGRESSIVE_LEVELS   seconds
//   refine B X ACCURACY                 the change of X; its residual's norm
//   search B X ERROR SECONDS            steps, seconds, error
//   run B X STEPS                       steps, seconds, error
//
// The iteration is written out, on hypre's kernels, because hypre's own cannot
// stop at a true error, and applies one more cycle than it takes steps.

#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include <HYPRE.h>
#include <HYPRE_parcsr_ls.h>
#include <_hypre_parcsr_mv.h>
#include <mpi.h>

enum { MAX_STEPS = 5000, WINDOW = 5, LINE = 256 };

static int rank;
static int64_t first_row, rows; // of this rank
static HYPRE_ParCSRMatrix a;
static HYPRE_Solver amg;
static hypre_ParVector *b, *x, *exact, *r, *z, *p, *ap;

static void require(int ok, const char *failure) {
	if (!ok) {
		fprintf(stderr, "boomeramg: rank %d: %s\n", rank, failure);
		MPI_Abort(MPI_COMM_WORLD, 1);
	}
}

static void answer(double first, double second, double third) {
	if (rank == 0) {
		printf("= %.17g %.17g %.17g\n", first, second, third);
		fflush(stdout);
	}
}

static double now(void) {
	MPI_Barrier(MPI_COMM_WORLD);
	return MPI_Wtime();
}

static void *allocate(int64_t count, size_t size) {
	void *memory = calloc(count + 1, size);
	require(memory != NULL, "out of memory");
	return memory;
}

static void *read_array(FILE *file, int64_t offset, int64_t count, size_t size) {
	void *array = allocate(count, size);
	require(fseeko(file, offset, SEEK_SET) == 0 && fread(array, size, count, file) == (size_t)count,
	        "the matrix is cut short");
	return array;
}

// read_matrix gives each rank an equal run of rows, and returns their total.
static int64_t read_matrix(void) {
	_Static_assert(sizeof(HYPRE_BigInt) == sizeof(int32_t), "hypre must have 32-bit indices");
	int ranks;
	MPI_Comm_size(MPI_COMM_WORLD, &ranks);
	FILE *file = fopen("matrix", "rb");
	int64_t n;
	require(file != NULL && fread(&n, sizeof n, 1, file) == 1, "cannot read the matrix");
	first_row = n * rank / ranks;
	rows = n * (rank + 1) / ranks - first_row;

	int64_t *all_starts = read_array(file, 8, n + 1, 8), *start = all_starts + first_row;
	int64_t entries = start[rows] - start[0], columns_at = 8 * (n + 2), values_at = columns_at + 4 * all_starts[n];
	HYPRE_BigInt *columns = read_array(file, columns_at + 4 * start[0], entries, 4);
	double *values = read_array(file, values_at + 8 * start[0], entries, 8);
	fclose(file);

	HYPRE_BigInt low = first_row, high = first_row + rows - 1, *numbers = allocate(rows, sizeof *numbers);
	HYPRE_Int *lengths = allocate(rows, sizeof *lengths);
	HYPRE_Int *own = allocate(rows, sizeof *own), *foreign = allocate(rows, sizeof *foreign);
	for (int64_t i = 0; i < rows; i++) {
		numbers[i] = low + i;
		lengths[i] = start[i + 1] - start[i];
		for (int64_t k = start[i] - start[0]; k < start[i + 1] - start[0]; k++)
			(columns[k] >= low && columns[k] <= high ? own : foreign)[i]++;
	}

	HYPRE_IJMatrix matrix;
	HYPRE_IJMatrixCreate(MPI_COMM_WORLD, low, high, low, high, &matrix);
	HYPRE_IJMatrixSetObjectType(matrix, HYPRE_PARCSR);
	HYPRE_IJMatrixSetDiagOffdSizes(matrix, own, foreign);
	HYPRE_IJMatrixInitialize(matrix);
	HYPRE_IJMatrixSetValues(matrix, rows, lengths, numbers, columns, values);
	HYPRE_IJMatrixAssemble(matrix);
	HYPRE_IJMatrixGetObject(matrix, (void **)&a);
	require(HYPRE_GetError() == 0, "hypre refused the matrix");

	free(all_starts), free(columns), free(values), free(numbers), free(lengths), free(own), free(foreign);
	return n;
}

static hypre_ParVector *new_vector(int64_t n) {
	hypre_ParVector *v = hypre_ParVectorCreate(MPI_COMM_WORLD, n, hypre_ParCSRMatrixRowStarts(a));
	hypre_ParVectorInitialize(v);
	return v;
}

static double *entries_of(hypre_ParVector *v) { return hypre_VectorData(hypre_ParVectorLocalVector(v)); }

static FILE *open_own_rows(const char *name, const char *mode) {
	FILE *file = fopen(name, mode);
	require(file != NULL && fseeko(file, 8 * first_row, SEEK_SET) == 0, "cannot open a vector");
	return file;
}

static void read_vector(const char *name, hypre_ParVector *v) {
	FILE *file = open_own_rows(name, "rb");
	require(fread(entries_of(v), 8, rows, file) == (size_t)rows, "a vector is cut short");
	fclose(file);
}

static void overwrite_vector(const char *name, hypre_ParVector *v) {
	FILE *file = open_own_rows(name, "r+b");
	require(fwrite(entries_of(v), 8, rows, file) == (size_t)rows && fclose(file) == 0, "cannot write a vector");
}

static void setup(double threshold, int aggressive_levels) {
	if (amg != NULL)
		HYPRE_BoomerAMGDestroy(amg);
	double start = now();
	HYPRE_BoomerAMGCreate(&amg);
	HYPRE_BoomerAMGSetCoarsenType(amg, 10); // HMIS
	HYPRE_BoomerAMGSetInterpType(amg, 6);   // extended+i
	HYPRE_BoomerAMGSetPMaxElmts(amg, 4);
	HYPRE_BoomerAMGSetStrongThreshold(amg, threshold);
	HYPRE_BoomerAMGSetAggNumLevels(amg, aggressive_levels);
	HYPRE_BoomerAMGSetMaxIter(amg, 1);
	HYPRE_BoomerAMGSetTol(amg, 0);
	require(HYPRE_BoomerAMGSetup(amg, a, b, x) == 0, "the set-up failed");
	answer(now() - start, 0, 0);
}

// precondition sets z to one cycle on r, and returns r·z.
static double precondition(void) {
	hypre_ParVectorSetConstantValues(z, 0);
	HYPRE_BoomerAMGSolve(amg, a, r, z);
	return hypre_ParVectorInnerProd(r, z);
}

// step advances x and r, and returns the fall in the squared energy error.
// *previous carries r·z between steps, and is zero before the first.
static double step(double *previous) {
	double rz = precondition();
	require(rz >= 0, "the preconditioner is not positive definite");
	if (rz == 0)
		return 0;
	double beta = *previous > 0 ? rz / *previous : 0, *direction = entries_of(p), *cycle = entries_of(z);
	for (int64_t i = 0; i < rows; i++)
		direction[i] = cycle[i] + beta * direction[i];
	*previous = rz;

	hypre_ParCSRMatrixMatvec(1, a, p, 0, ap);
	double alpha = rz / hypre_ParVectorInnerProd(p, ap);
	hypre_ParVectorAxpy(alpha, p, x);
	hypre_ParVectorAxpy(-alpha, ap, r);
	return alpha * rz;
}

static void start_from_zero(void) {
	hypre_ParVectorSetConstantValues(x, 0);
	hypre_ParVectorCopy(b, r);
}

static void set_residual(void) { hypre_ParCSRMatrixMatvecOutOfPlace(-1, a, x, 1, b, r); }

// distance returns the energy norm of x − exact. It overwrites z and ap.
static double distance(void) {
	hypre_ParVectorCopy(x, z);
	hypre_ParVectorAxpy(-1, exact, z);
	hypre_ParCSRMatrixMatvec(1, a, z, 0, ap);
	return sqrt(fabs(hypre_ParVectorInnerProd(z, ap)));
}

// refine iterates from the vector in the file until WINDOW steps together move
// it by less than accuracy. It vouches for the result with a fresh residual, in
// the preconditioner's norm, which is close to the energy norm of the error.
static void refine(const char *file, double accuracy) {
	hypre_ParVectorCopy(exact, x);
	set_residual();
	double falls[WINDOW] = {0}, recent = INFINITY, rz = 0;
	for (int steps = 0; steps < WINDOW || recent > accuracy * accuracy; steps++) {
		require(steps < MAX_STEPS, "the reference solution does not converge");
		falls[steps % WINDOW] = step(&rz);
		recent = 0;
		for (int i = 0; i < WINDOW; i++)
			recent += falls[i];
	}
	overwrite_vector(file, x);
	set_residual();
	double residual = sqrt(fabs(precondition()));
	answer(distance(), residual, 0);
}

// search steps until the error or the time is reached. Its clock stands still
// while it measures the error.
static void search(double target, double limit) {
	start_from_zero();
	int steps = 0;
	double seconds = 0, error = distance(), rz = 0;
	for (; error > target && seconds < limit && steps < MAX_STEPS; steps++) {
		double start = now();
		step(&rz);
		seconds += now() - start;
		MPI_Bcast(&seconds, 1, MPI_DOUBLE, 0, MPI_COMM_WORLD); // so that all ranks stop together
		error = distance();
	}
	answer(steps, seconds, error);
}

static void run(int steps) {
	double start = now(), rz = 0;
	start_from_zero();
	for (int i = 0; i < steps; i++)
		step(&rz);
	double seconds = now() - start;
	answer(steps, seconds, distance());
}

// next_command hands a line to every rank. They sleep while they wait, where
// MPI_Bcast would spin on cores that the caller is using.
static int next_command(char *line) {
	if (rank == 0 && fgets(line, LINE, stdin) == NULL)
		line[0] = 0;
	MPI_Request request;
	MPI_Ibcast(line, LINE, MPI_CHAR, 0, MPI_COMM_WORLD, &request);
	for (int done = 0; MPI_Test(&request, &done, MPI_STATUS_IGNORE), !done;)
		usleep(1000);
	return line[0] != 0;
}

static void read_system(const char *b_file, const char *x_file) {
	require(amg != NULL, "no set-up has been done");
	read_vector(b_file, b);
	read_vector(x_file, exact);
}

int main(int argc, char **argv) {
	MPI_Init(&argc, &argv);
	MPI_Comm_rank(MPI_COMM_WORLD, &rank);
	HYPRE_Init();
	int64_t n = read_matrix();
	b = new_vector(n), x = new_vector(n), exact = new_vector(n);
	r = new_vector(n), z = new_vector(n), p = new_vector(n), ap = new_vector(n);

	char line[LINE], b_file[LINE], x_file[LINE];
	while (next_command(line)) {
		double value, seconds;
		int count;
		if (sscanf(line, "setup %lf %d", &value, &count) == 2) {
			setup(value, count);
		} else if (sscanf(line, "refine %s %s %lf", b_file, x_file, &value) == 3) {
			read_system(b_file, x_file);
			refine(x_file, value);
		} else if (sscanf(line, "search %s %s %lf %lf", b_file, x_file, &value, &seconds) == 4) {
			read_system(b_file, x_file);
			search(value, seconds);
		} else {
			require(sscanf(line, "run %s %s %d", b_file, x_file, &count) == 3, "unknown command");
			read_system(b_file, x_file);
			run(count);
		}
	}
	HYPRE_Finalize();
	MPI_Finalize();
	return 0;
}
