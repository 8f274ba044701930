// check: assert
// verdict: safe
// An overflow ends the execution before the assertion, unless the sum is unsigned.
#include <assert.h>

int __VERIFIER_nondet_int(void);

int main(void) {
  int a = __VERIFIER_nondet_int(), b = __VERIFIER_nondet_int(), c = a - b;
  int sum = (int)b + 2147400000;
  assert(c != 5 || sum == 0 || a < 100000);
}
