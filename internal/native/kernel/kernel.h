// Types shared by Go and the kernels. Blocks of k vectors are row-major, with k
// either 1 or a multiple of 8.
#ifndef MSGFEM_KERNEL_H
#define MSGFEM_KERNEL_H

#include <stdint.h>

enum { PANEL_WIDTH = 8 };

// A panel is up to PANEL_WIDTH adjacent columns of a unit lower triangular
// factor: a width×width block, then `below` rows, all row-major.
typedef struct {
	int32_t first, width, below;
	int32_t rows; // where the numbers of the rows below begin
} panel;

// A lattice holds a grid's coefficients. Finite elements have `components`
// values a cell, each the factor of one 8×8 table. Finite volumes have none, and
// three values a node: the conductances to the next node along each axis.
typedef struct {
	int32_t dim, components;
	int32_t size[3]; // of the array of values
	double tables[6][8][8];
} lattice;

// A window is a box of nodes. Along a ring, the last node is joined to the first.
typedef struct {
	int32_t low[3], nodes[3], ring[3];
} window;

// A tile is some rows of a network; see network.go.
enum { SLICE = 8, RUN = 2, PICK = 1 + SLICE };

typedef struct {
	int64_t first, slices;
	const int32_t *starts, *index;
	const void *weights;
} tile;

// The kernels for networks, in one precision.
typedef struct {
	void (*product)(tile, const void *, void *);
	void (*sweep)(tile, const void *, double, const void *, const void *, void *, double, double *);
	void (*restrict_residual)(tile, const void *, const void *, const int32_t *, void *);
	void (*measure)(tile, void *, void *, void *);
	void (*prolong)(int64_t, const int32_t *, double, const void *, void *);
	void (*times)(int64_t, double, const void *, const void *, void *);
	void (*combine)(int64_t, double, const void *, double, const void *, void *);
	double (*dot)(int64_t, const void *, const void *);
	double (*narrow)(int64_t, double, const double *, void *);
} network_kernels;

// One table of kernels is compiled for each instruction set.
typedef struct {
	const char *name;
	int bits;
	void (*pack32)(const panel *, int64_t, const int64_t *, const int64_t *, const int64_t *, const double *, float *, double *);
	void (*pack64)(const panel *, int64_t, const int64_t *, const int64_t *, const int64_t *, const double *, double *, double *);
	void (*solve32)(const panel *, int64_t, const int32_t *, const float *, const float *, int, float *);
	void (*solve64)(const panel *, int64_t, const int32_t *, const double *, const double *, int, double *);
	int (*gather32)(int64_t, const int32_t *, const int32_t *, const double *, const double *, int, int, float *, double *);
	int (*gather64)(int64_t, const int32_t *, const int32_t *, const double *, const double *, int, int, double *, double *);
	void (*scatter32)(int64_t, const int32_t *, const int32_t *, const double *, const float *, int, int, const double *, double *);
	void (*scatter64)(int64_t, const int32_t *, const int32_t *, const double *, const double *, int, int, const double *, double *);
	void (*basis)(const void *, int, int64_t, int, int64_t, const int32_t *, const int32_t *, int, int, double *, double *);
	void (*multiply)(const int32_t *, const int32_t *, const double *, int, int64_t, int64_t, int, const double *, double *);
	void (*dots)(int64_t, int, const double *, const double *, double *);
	void (*add_scaled)(int64_t, int, const double *, const double *, double *);
	void (*subtract_from)(int64_t, const double *, double *);
	void (*stencil)(const lattice *, const double *, const window *, const int32_t *, const int32_t *, int64_t, int64_t, int, const double *, double *);
	void (*assemble)(const lattice *, const double *, const window *, const int32_t *, int32_t, int32_t *, int32_t *, double *);
	network_kernels network[2]; // single precision, then double
} kernels;

extern const kernels kernels_portable;
#ifdef __x86_64__
extern const kernels kernels_avx2, kernels_avx512;
#endif

#endif
