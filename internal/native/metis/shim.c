// METIS reports errors to itself by raising SIGABRT and SIGTERM, for which it
// installs handlers that crash on any other thread, and it seeds and draws on C's
// random numbers. The process is kept from both.
#define _GNU_SOURCE
#include <errno.h>
#include <sched.h>
#include <signal.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "shim.h"

static gometis_handler handlers[NSIG];

gometis_handler gometis_signal(int number, gometis_handler handler) {
	gometis_handler previous = handlers[number];
	handlers[number] = handler;
	return previous;
}

int gometis_raise(int number) {
	if (!handlers[number]) abort();
	handlers[number](number);
	return 0;
}

// With a state of this size the numbers are those of rand, and so are the results.
static int32_t random_state[32];

#ifdef __GLIBC__ // there are no private copies without it
static struct random_data generator;

void gometis_srand(unsigned seed) { initstate_r(seed, (char *)random_state, sizeof random_state, &generator); }

int gometis_rand(void) {
	int32_t number;
	if (!generator.state) gometis_srand(1);
	random_r(&generator, &number);
	return number;
}
#else
void gometis_srand(unsigned seed) { srand(seed); }
int gometis_rand(void) { return rand(); }
#endif

// A call makes a partition or, with no parts, an order.
typedef struct {
	void *routine;
	idx_t vertices, *ptr, *adjacency, parts, *result, *inverse;
	int status;
} call;

static int run(call *c) {
	if (!c->parts) {
		__typeof__(METIS_NodeND) *node_nd = c->routine ? c->routine : METIS_NodeND;
		return node_nd(&c->vertices, c->ptr, c->adjacency, NULL, NULL, c->result, c->inverse);
	}
	idx_t options[METIS_NOPTIONS], constraints = 1, cut;
	METIS_SetDefaultOptions(options);
	options[METIS_OPTION_SEED] = 1;
	__typeof__(METIS_PartGraphKway) *kway = c->routine ? c->routine : METIS_PartGraphKway;
	return kway(&c->vertices, &constraints, c->ptr, c->adjacency, NULL, NULL, NULL, &c->parts, NULL, NULL, options, &cut, c->result);
}

static int child(void *argument) {
	prctl(PR_SET_PDEATHSIG, SIGKILL);
	setpgid(0, 0); // so that a signal to the group is not taken for an error
	signal(SIGTERM, SIG_IGN);
	signal(SIGABRT, SIG_DFL);
	sigset_t raised;
	sigemptyset(&raised);
	sigaddset(&raised, SIGTERM);
	sigaddset(&raised, SIGABRT);
	sigprocmask(SIG_UNBLOCK, &raised, NULL);
	call *c = argument;
	c->status = run(c);
	return 0;
}

// Runs the linked METIS in a child that shares our memory, as posix_spawn's does,
// but has signal handlers of its own. The state of rand is set aside meanwhile.
// fork would shield that too, but can hang in OpenBLAS's handler for it.
static int run_apart(call *c) {
	const size_t stack_size = 8 << 20;
	char *stack = malloc(stack_size);
	if (!stack) return METIS_ERROR_MEMORY;
	sigset_t all, mask;
	sigfillset(&all);
	pthread_sigmask(SIG_SETMASK, &all, &mask);
	char *hosts_state = initstate(1, (char *)random_state, sizeof random_state);

	c->status = METIS_ERROR;
	pid_t pid = clone(child, stack + stack_size, CLONE_VM | CLONE_VFORK, c);
	if (pid > 0) waitpid(pid, NULL, __WCLONE);
	else if (errno == ENOMEM) c->status = METIS_ERROR_MEMORY;

	setstate(hosts_state);
	pthread_sigmask(SIG_SETMASK, &mask, NULL);
	free(stack);
	return c->status;
}

int gometis_partition(void *kway, idx_t vertices, idx_t *ptr, idx_t *adjacency, idx_t parts, idx_t *part) {
	call c = {kway, vertices, ptr, adjacency, parts, part};
	return kway ? run(&c) : run_apart(&c);
}

int gometis_order(void *node_nd, idx_t vertices, idx_t *ptr, idx_t *adjacency, idx_t *order, idx_t *inverse) {
	call c = {node_nd, vertices, ptr, adjacency, 0, order, inverse};
	return node_nd ? run(&c) : run_apart(&c);
}
