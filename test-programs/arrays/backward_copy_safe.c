// check: assert
// verdict: safe
// flags: --engine=backward --malloc-never-fails
// A copy agrees with its source.
#include <assert.h>
#include <stdlib.h>

int __VERIFIER_nondet_int(void);
char __VERIFIER_nondet_char(void);
void __VERIFIER_assume(int);

int main(void) {
  int n = __VERIFIER_nondet_int();
  __VERIFIER_assume(n >= 1 && n <= 100000000);
  char *from = malloc(n), *to = malloc(n);
  int length = 0;
  from[n - 1] = 0;
  for (; from[length] != 0; length++)
    to[length] = from[length];
  for (int i = 0; i < length; i++)
    assert(to[i] == from[i]);
  return 0;
}
