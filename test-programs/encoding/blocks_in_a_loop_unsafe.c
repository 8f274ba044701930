// check: memory
// verdict: unsafe
// flags: --malloc-never-fails
// Each round frees the block of the round before.
#include <stdlib.h>

int __VERIFIER_nondet_int(void);

int main(void) {
  char *block = malloc(1);
  while (__VERIFIER_nondet_int()) {
    char *next = malloc(2);
    *block = 1;
    free(block);
    block = __VERIFIER_nondet_int() == 71234 ? block : next;
  }
  free(block);
}
