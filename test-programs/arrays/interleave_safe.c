// check: assert
// verdict: safe
// flags: --engine=learn --malloc-never-fails
// Ranges with a stride.
#include <assert.h>
#include <stdlib.h>

int __VERIFIER_nondet_int(void);
char __VERIFIER_nondet_char(void);
void __VERIFIER_assume(int);

int main(void) {
  int n = __VERIFIER_nondet_int();
  __VERIFIER_assume(n >= 1 && n <= 100000000);
  int *from = malloc(n * sizeof *from), *to = malloc(2 * n * sizeof *to);
  for (int i = 0; i < n; i++) {
    to[2 * i] = from[i];
    to[2 * i + 1] = 0;
  }
  for (int i = 0; i < n; i++)
    assert(to[2 * i] == from[i] && to[2 * i + 1] == 0);
  return 0;
}
