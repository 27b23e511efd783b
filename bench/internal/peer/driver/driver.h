// What the parts of the driver share. main.c describes the program.

#include <stddef.h>
#include <stdint.h>

// Matrix is the whole of the file "matrix".
typedef struct {
	int64_t n;
	const int64_t *starts;
	const int32_t *columns;
	const double *values;
} Matrix;

// Vector is one of hypre's vectors, with the values that this rank stores.
typedef struct {
	void *hypre;
	double *values;
} Vector;

enum { NO_UNKNOWN = -1 };

// Method is a multigrid method, with the matrix in the form that it needs.
typedef struct {
	// This rank stores so many values of a vector. Each belongs to an unknown, or
	// to NO_UNKNOWN if it lies in void or in a layer of ghosts.
	int64_t length;
	const int32_t *unknown;

	Vector (*new_vector)(void);
	double (*dot)(Vector u, Vector v);
	void (*multiply)(Vector product, Vector v);

	// set_up builds the hierarchy that a setting describes, for cycles that take r
	// to z, and reports whether it could. tear_down frees it in either case.
	int (*set_up)(const char *setting, Vector z, Vector r);
	void (*cycle)(Vector z, Vector r);
	void (*tear_down)(void);
} Method;

// These hand the matrix to hypre. Each is called at most once.
Method boomeramg(Matrix matrix);
Method pfmg(Matrix matrix);

extern int rank, ranks;

// require ends all ranks with a message, unless ok.
void require(int ok, const char *failure);

// allocate returns zeros.
void *allocate(int64_t count, size_t size);

// map_file maps a file that must hold at least size bytes. Writes reach the file.
void *map_file(const char *name, size_t size);
