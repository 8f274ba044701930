// check: assert
// verdict: unsafe
// flags: --engine bmc
// The two additions cancel, so the write is valid and must not end the run.
#include <assert.h>
#include <stdint.h>

#define TAG (UINTPTR_MAX / 2 + 1)
int cell;

int main(void) {
  uintptr_t address = (uintptr_t)&cell + TAG;
  *(int *)(address + TAG) = 1;
  assert(cell == 0);
}
