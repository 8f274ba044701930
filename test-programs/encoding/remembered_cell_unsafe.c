// check: assert
// verdict: unsafe
// flags: --engine bmc
// `absmc_old` copies all memory, the block that the failing run never allocates included.
#include <absmc.h>
#include <assert.h>
#include <limits.h>

void increment(int *p) {
  absmc_ensures(*p == absmc_old(*p) + 1);
  ++*p;
}

int main(void) {
  int y = absmc_int(), other = 0, *p = &other;
  if (y < 100) {
    p = absmc_buffer(sizeof *p);
    *p = y + 1;
  }
  if (y == INT_MAX)
    increment(p);
  assert(y < 100 || *p == 0);
}
