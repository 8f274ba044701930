// check: assert
// verdict: unknown
// flags: --engine bmc
// An optimising compiler turns `feof_unlocked` into a read of the stream's flags.
#include <assert.h>
#include <stdio.h>

int main(void) {
  FILE *file = fopen("input", "r");
  assert(!file || !(file->_flags & _IO_EOF_SEEN));
}
