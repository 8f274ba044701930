// check: assert
// verdict: unsafe
// flags: --engine bmc
// The block holds `y + 1` wherever it exists, but that is no `int` in the run that fails.
#include <absmc.h>
#include <assert.h>
#include <limits.h>

int main(void) {
  int y = absmc_int(), other = 0, *p = &other;
  if (y < 100) {
    p = absmc_buffer(sizeof *p);
    *p = y + 1;
  }
  if (y == INT_MAX && p == &other)
    *p = 1;
  assert(y < 100 || *p == 0);
}
