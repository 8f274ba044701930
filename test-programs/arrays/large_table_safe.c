// check: assert
// verdict: safe
// flags: --engine=learn --malloc-never-fails
// A size far beyond what a sampled run could count to.
#include <assert.h>
#include <stdlib.h>

int __VERIFIER_nondet_int(void);
char __VERIFIER_nondet_char(void);
void __VERIFIER_assume(int);

int main(void) {
  int n = __VERIFIER_nondet_int();
  __VERIFIER_assume(n >= 1 && n <= 100000000);
  static int next[500000];
  for (int i = 0; i < 500000; i++)
    next[i] = i + n;
  for (int i = 0; i < 500000; i++)
    assert(next[i] - i == n);
  return 0;
}
