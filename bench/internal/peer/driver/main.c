// Conjugate gradients with one V-cycle of hypre's BoomerAMG or PFMG a step.
//
// Usage: mpirun -n RANKS driver, in a folder that holds the file "matrix" and,
// for PFMG, the file "lattice".
//
// The first is a symmetric matrix in compressed rows, both triangles: the int64
// n, n+1 int64 row starts, the float64 values and the int32 columns. The second
// is all int32: the dimension, three extents, and the number of each unknown's
// point, with x running fastest. A vector is a file of n float64. All are in the
// machine's byte order.
//
// Each line of standard input is a command, answered by "= " and numbers.
// Errors are absolute, in the energy norm, against the vector in the file X.
//
//   setup boomeramg|pfmg SETTING   seconds, infinite if it failed
//   refine B X ACCURACY            the errors of X before and after; its residual's norm
//   search B X ERROR SECONDS       steps, seconds, error
//   run B X STEPS                  steps, seconds, error
//
// The iteration is written out, because hypre's own cannot stop at a true error,
// and applies one more cycle than it takes steps.

#include <fcntl.h>
#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include <HYPRE_utilities.h>
#include <mpi.h>

#include "driver.h"

enum { MAX_STEPS = 5000, WINDOW = 5, LINE = 256 };

// Iteration is a method with the vectors of conjugate gradients.
typedef struct {
	const char *name;
	Method (*assemble)(Matrix);
	Method method; // zero until it is first set up
	Vector b, x, exact, r, z, p, ap;
} Iteration;

int rank, ranks;
static Matrix matrix;
static Iteration iterations[] = {{.name = "boomeramg", .assemble = boomeramg}, {.name = "pfmg", .assemble = pfmg}};
static Iteration *cg; // the one that has a hierarchy, or NULL

void require(int ok, const char *failure) {
	if (!ok) {
		fprintf(stderr, "hypre's driver: rank %d: %s\n", rank, failure);
		MPI_Abort(MPI_COMM_WORLD, 1);
	}
}

void *allocate(int64_t count, size_t size) {
	void *memory = calloc(count + 1, size);
	require(memory != NULL, "out of memory");
	return memory;
}

void *map_file(const char *name, size_t size) {
	char failure[2 * LINE];
	snprintf(failure, sizeof failure, "the file %s is missing or cut short", name);
	int file = open(name, O_RDWR);
	require(file >= 0 && lseek(file, 0, SEEK_END) >= (off_t)size, failure);
	void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
	require(memory != MAP_FAILED && close(file) == 0, "cannot map a file");
	return memory;
}

static Matrix map_matrix(void) {
	int64_t n = *(int64_t *)map_file("matrix", 8), head = 8 * (n + 2);
	int64_t entries = ((int64_t *)map_file("matrix", head))[n + 1];
	char *file = map_file("matrix", head + 12 * entries);
	return (Matrix){n, (int64_t *)(file + 8), (int32_t *)(file + head + 8 * entries), (double *)(file + head)};
}

static void read_vector(const char *name, Vector v) {
	double *file = map_file(name, 8 * matrix.n);
	const int32_t *unknown = cg->method.unknown;
	for (int64_t i = 0; i < cg->method.length; i++)
		v.values[i] = unknown[i] == NO_UNKNOWN ? 0 : file[unknown[i]];
	munmap(file, 8 * matrix.n);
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

static void clear(Vector v) { memset(v.values, 0, cg->method.length * sizeof *v.values); }

static void copy(Vector to, Vector from) { memcpy(to.values, from.values, cg->method.length * sizeof *to.values); }

// combine sets sum to u + factor·v.
static void combine(Vector sum, Vector u, double factor, Vector v) {
	for (int64_t i = 0, length = cg->method.length; i < length; i++)
		sum.values[i] = u.values[i] + factor * v.values[i];
}

// choose makes the named iteration the one in hand. Its vectors start clear, so that
// no clock runs while they are first touched, and a breakdown leaves nothing in them.
static void choose(const char *name) {
	cg = NULL;
	for (size_t i = 0; i < sizeof iterations / sizeof *iterations; i++)
		if (strcmp(iterations[i].name, name) == 0)
			cg = &iterations[i];
	require(cg != NULL, "unknown method");
	if (cg->method.set_up == NULL)
		cg->method = cg->assemble(matrix);
	Vector *vectors[] = {&cg->b, &cg->x, &cg->exact, &cg->r, &cg->z, &cg->p, &cg->ap};
	for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++) {
		if (vectors[i]->hypre == NULL)
			*vectors[i] = cg->method.new_vector();
		clear(*vectors[i]);
	}
}

static void set_up(const char *name, const char *setting) {
	if (cg != NULL)
		cg->method.tear_down();
	HYPRE_ClearAllErrors();
	choose(name);
	double start = now();
	int ok = cg->method.set_up(setting, cg->z, cg->r);
	double seconds = now() - start;
	MPI_Allreduce(MPI_IN_PLACE, &ok, 1, MPI_INT, MPI_LAND, MPI_COMM_WORLD);
	answer(ok ? seconds : INFINITY, 0, 0);
}

// precondition sets z to one cycle on r, and returns r·z.
static double precondition(void) {
	cg->method.cycle(cg->z, cg->r);
	return cg->method.dot(cg->r, cg->z);
}

// step advances x and r, and returns the fall in the squared energy error, or NaN
// if the cycle is not positive definite. *previous carries r·z between steps, and
// is zero before the first.
static double step(double *previous) {
	double rz = precondition();
	if (!(rz > 0))
		return rz == 0 ? 0 : NAN;
	if (*previous > 0)
		combine(cg->p, cg->z, rz / *previous, cg->p);
	else
		copy(cg->p, cg->z);
	*previous = rz;

	cg->method.multiply(cg->ap, cg->p);
	double alpha = rz / cg->method.dot(cg->p, cg->ap);
	combine(cg->x, cg->x, alpha, cg->p);
	combine(cg->r, cg->r, -alpha, cg->ap);
	return alpha * rz;
}

static void start_from_zero(void) {
	clear(cg->x);
	copy(cg->r, cg->b);
}

// distance returns the energy norm of x − exact. It overwrites z and ap.
static double distance(void) {
	combine(cg->z, cg->x, -1, cg->exact);
	cg->method.multiply(cg->ap, cg->z);
	return sqrt(fabs(cg->method.dot(cg->z, cg->ap)));
}

// converge steps from x and r until WINDOW steps together move x by less than accuracy.
static void converge(double accuracy) {
	double falls[WINDOW] = {0}, recent = INFINITY, rz = 0;
	for (int steps = 0; steps < WINDOW || recent > accuracy * accuracy; steps++) {
		require(steps < MAX_STEPS, "the reference solution does not converge");
		falls[steps % WINDOW] = step(&rz);
		require(falls[steps % WINDOW] >= 0, "the iteration for the reference solution broke down");
		recent = 0;
		for (int i = 0; i < WINDOW; i++)
			recent += falls[i];
	}
}

// flow_from returns a row of the matrix times x, summed over differences of x. A row
// whose sum is only the round-off of its diagonal, which comes first, does not leak.
static double flow_from(int32_t row, const double *x) {
	double flow = 0, leak = 0;
	for (int64_t k = matrix.starts[row]; k < matrix.starts[row + 1]; k++) {
		flow += matrix.values[k] * (x[matrix.columns[k]] - x[row]);
		leak += matrix.values[k];
	}
	return fabs(leak) > 64 * DBL_EPSILON * matrix.values[matrix.starts[row]] ? flow + leak * x[row] : flow;
}

// store_with_residual writes x to a file, and sets r afresh, by differences.
static void store_with_residual(const char *name) {
	double *file = map_file(name, 8 * matrix.n);
	const int32_t *unknown = cg->method.unknown;
	for (int64_t i = 0; i < cg->method.length; i++)
		if (unknown[i] != NO_UNKNOWN)
			file[unknown[i]] = cg->x.values[i];
	MPI_Barrier(MPI_COMM_WORLD);
	for (int64_t i = 0; i < cg->method.length; i++)
		cg->r.values[i] = unknown[i] == NO_UNKNOWN ? 0 : cg->b.values[i] - flow_from(unknown[i], file);
	munmap(file, 8 * matrix.n);
}

// refine turns the vector in the file into the solution of the matrix as it stands,
// which is what the peers converge to. At a high contrast that is not quite the
// problem's, since the round-off of a large diagonal acts as a leak. So it goes on
// to the solution without such leaks, and measures both vectors against that.
static void refine(const char *file, double accuracy) {
	copy(cg->x, cg->exact);
	cg->method.multiply(cg->ap, cg->x);
	combine(cg->r, cg->b, -1, cg->ap);
	converge(accuracy);
	store_with_residual(file);
	// Unlike the steps, this does not vanish if the iteration stalls.
	double residual = sqrt(fabs(precondition()));
	converge(accuracy);
	double error = distance();
	read_vector(file, cg->exact);
	answer(error, distance(), residual);
}

// search steps until the error or the time is reached, or the iteration breaks down
// or diverges. Its clock stands still while it measures the error.
static void search(double target, double limit) {
	start_from_zero();
	int steps = 0;
	double seconds = 0, error = distance(), least = error, rz = 0;
	// The error of conjugate gradients only falls, but for round-off.
	for (; error > target && error <= 2 * least && seconds < limit && steps < MAX_STEPS; steps++) {
		double start = now(), fall = step(&rz);
		seconds += now() - start;
		MPI_Bcast(&seconds, 1, MPI_DOUBLE, 0, MPI_COMM_WORLD); // so that all ranks stop together
		if (!(fall > 0))
			break;
		error = distance();
		least = fmin(least, error);
	}
	answer(steps, seconds, isfinite(error) ? error : INFINITY);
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
	require(cg != NULL, "no set-up has been done");
	read_vector(b_file, cg->b);
	read_vector(x_file, cg->exact);
}

int main(int argc, char **argv) {
	MPI_Init(&argc, &argv);
	MPI_Comm_rank(MPI_COMM_WORLD, &rank);
	MPI_Comm_size(MPI_COMM_WORLD, &ranks);
	HYPRE_Init();
	matrix = map_matrix();

	char line[LINE], name[LINE], setting[LINE], b_file[LINE], x_file[LINE];
	while (next_command(line)) {
		double value, seconds;
		int count;
		if (sscanf(line, "setup %s %[^\n]", name, setting) == 2) {
			set_up(name, setting);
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
