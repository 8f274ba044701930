// check: memory
// verdict: unknown
// flags: --engine bmc
// A real stream has this field, so reading it is no error.
#include <stdio.h>

int main(void) { return stdin->_IO_read_ptr < stdin->_IO_read_end; }
