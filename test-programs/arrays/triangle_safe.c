// check: assert
// verdict: safe
// flags: --engine=learn --malloc-never-fails
// Cells that are a polynomial in their index.
#include <assert.h>
#include <stdlib.h>

int __VERIFIER_nondet_int(void);
char __VERIFIER_nondet_char(void);
void __VERIFIER_assume(int);

int main(void) {
  int n = __VERIFIER_nondet_int();
  __VERIFIER_assume(n >= 1 && n <= 100000000);
  long *sums = malloc(n * sizeof *sums);
  sums[0] = 0;
  for (long i = 1; i < n; i++)
    sums[i] = sums[i - 1] + i;
  for (long i = 0; i < n; i++)
    assert(2 * sums[i] == i * (i + 1));
  return 0;
}
