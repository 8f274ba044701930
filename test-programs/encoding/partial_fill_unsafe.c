// check: assert
// verdict: unsafe
// A fill of any length may end in the middle of an integer.
#include <assert.h>
#include <string.h>

int __VERIFIER_nondet_int(void);

int main(void) {
  int cells[4] = {-1, -1, -1, -1}, length = __VERIFIER_nondet_int();
  if (length < 0 || length > 16 || __VERIFIER_nondet_int() != 71234)
    return 0;
  memset(cells, 0, length);
  assert(cells[1] == 0 || cells[1] == -1);
}
