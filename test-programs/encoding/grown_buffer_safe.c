// check: assert
// verdict: safe
// flags: --malloc-never-fails
// realloc keeps what fits.
#include <assert.h>
#include <stdlib.h>

int __VERIFIER_nondet_int(void);

int main(void) {
  int count = __VERIFIER_nondet_int(), value = __VERIFIER_nondet_int();
  if (count < 1 || count > 1000)
    return 0;
  int *cells = calloc(count, sizeof *cells);
  cells[0] = value;
  cells = realloc(cells, (count + 1) * sizeof *cells);
  assert(cells[0] == value || count == 0);
}
