// check: assert
// verdict: safe
// Uninitialised elements are arbitrary, but stay the same.
#include <assert.h>

int __VERIFIER_nondet_int(void);

int main(void) {
  short cells[100];
  int i = __VERIFIER_nondet_int(), j = __VERIFIER_nondet_int();
  if (i < 0 || i > 99 || j < 0 || j > 99)
    return 0;
  assert(i != j || cells[i] == cells[j]);
}
