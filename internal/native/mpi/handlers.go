//go:build mpi

package mpi

/*
#include <signal.h>

typedef struct { struct sigaction of[32]; } handlers;

static void save_handlers(handlers *saved) {
	for (int s = 1; s < 32; s++) sigaction(s, NULL, &saved->of[s]);
}

static void restore_handlers(const handlers *saved) {
	for (int s = 1; s < 32; s++) {
		struct sigaction now;
		if (sigaction(s, NULL, &now) == 0 && (now.sa_handler != saved->of[s].sa_handler || now.sa_flags != saved->of[s].sa_flags))
			sigaction(s, &saved->of[s], NULL);
	}
}
*/
import "C"

import "os"

// declineHandlers tells Open MPI, and the network libraries under it, not to catch
// signals for the sake of printing a backtrace. They have no control for that but
// the environment. What the user has set there stays.
func declineHandlers() error {
	for name, value := range map[string]string{
		"OMPI_MCA_opal_signal": "", "UCX_ERROR_SIGNALS": "", "UCX_DEBUG_SIGNO": "0", "IPATH_NO_BACKTRACE": "1", "HFI_NO_BACKTRACE": "1",
	} {
		if _, set := os.LookupEnv(name); !set {
			if err := os.Setenv(name, value); err != nil {
				return err
			}
		}
	}
	return nil
}

// keepingHandlers runs f, and undoes what a plug-in of MPI did to signal handlers all the same.
func keepingHandlers(f func() error) error {
	saved := new(C.handlers)
	C.save_handlers(saved)
	defer C.restore_handlers(saved)
	return f()
}
