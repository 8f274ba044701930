// check: memory
// verdict: safe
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
    block = next;
  }
  free(block);
}
