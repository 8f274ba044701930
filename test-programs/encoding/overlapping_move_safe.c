// check: assert
// verdict: safe
// memmove reads each element before it overwrites it.
#include <assert.h>
#include <string.h>

int __VERIFIER_nondet_int(void);

int main(void) {
  int cells[6] = {0, 1, 2, 3, 4, 5}, count = __VERIFIER_nondet_int();
  if (count < 3 || count > 5 || __VERIFIER_nondet_int() != 71234)
    return 0;
  memmove(cells + 1, cells, count * sizeof *cells);
  assert(cells[3] == 2);
}
