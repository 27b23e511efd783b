package solver

// Communicator joins the processes of a distributed run, in the manner of MPI.
// Every rank must call Sum and Exchange in the same order.
type Communicator interface {
	// Rank returns this process's number, from zero.
	Rank() int
	// Size returns the number of processes.
	Size() int
	// Sum replaces values with their sums over all ranks.
	Sum(values []float64) error
	// Exchange sends send[r] to rank r and fills receive[r] from it. Both sides
	// know the lengths; empty messages are not sent.
	Exchange(send, receive [][]byte) error
}
