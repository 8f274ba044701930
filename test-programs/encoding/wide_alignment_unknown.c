// check: assert
// verdict: unknown
// flags: --engine spacer
// No run may misalign these, though the clauses don't know their alignment.
#include <assert.h>
#include <stdint.h>
#include <stdlib.h>

_Alignas(256) char first[3], second[3];

int main(void) {
  void *page = aligned_alloc(4096, 4096);
  assert((uintptr_t)first % 256 == 0 && (uintptr_t)second % 256 == 0);
  assert((uintptr_t)page % 4096 == 0);
}
