// check: assert
// verdict: safe
// flags: --engine=learn --malloc-never-fails
// An order between any two cells.
#include <assert.h>
#include <stdlib.h>

int __VERIFIER_nondet_int(void);
char __VERIFIER_nondet_char(void);
void __VERIFIER_assume(int);

int main(void) {
  int n = __VERIFIER_nondet_int();
  __VERIFIER_assume(n >= 1 && n <= 100000000);
  int *peak = malloc(n * sizeof *peak);
  for (int i = 1; i < n; i++)
    if (peak[i] < peak[i - 1])
      peak[i] = peak[i - 1];
  int early = __VERIFIER_nondet_int(), late = __VERIFIER_nondet_int();
  if (0 <= early && early < late && late < n)
    assert(peak[early] <= peak[late]);
  return 0;
}
