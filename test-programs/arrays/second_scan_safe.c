// check: assert
// verdict: safe
// flags: --engine=learn --malloc-never-fails
// The second scan stops at an index that the program has forgotten.
#include <assert.h>
#include <stdlib.h>

int __VERIFIER_nondet_int(void);
char __VERIFIER_nondet_char(void);
void __VERIFIER_assume(int);

int main(void) {
  int n = __VERIFIER_nondet_int();
  __VERIFIER_assume(n >= 1 && n <= 100000000);
  char *text = malloc(n);
  text[n - 1] = 0;
  for (int i = 0; text[i] != 0; i++)
    if (text[i] == '\t')
      text[i] = ' ';
  for (int i = 0; text[i] != 0; i++)
    assert(text[i] != '\t');
  return 0;
}
