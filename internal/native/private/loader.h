// The file of the shared library that holds a function, or null if the function
// is in the same file as this code.
const char *goprivate_path(void *function);

// Loads the library in an open file. On failure it returns null, and sets errno
// if something was in short supply.
void *goprivate_open(int fd);

void *goprivate_look_up(void *handle, const char *name);
