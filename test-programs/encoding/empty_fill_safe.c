// check: assert memory
// verdict: safe
// A fill or a copy of no bytes, starting inside a cell, changes nothing.
#include <absmc.h>
#include <assert.h>
#include <string.h>

int main(void) {
  int cells[4] = {1, 2}, other[4] = {9};
  cells[absmc_int() & 3] = 3;
  memset((char *)cells + 1, absmc_int(), 0);
  memcpy((char *)cells + 1, other, 0);
  assert(cells[absmc_int() & 3] <= 3);
  return 0;
}
