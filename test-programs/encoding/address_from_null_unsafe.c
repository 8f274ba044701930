// check: assert
// verdict: unsafe
// flags: --engine bmc
// A pointer minus NULL is its address, which unknown code can write through.
#include <assert.h>

int cell;
void poke(long);

int main(void) {
  char *origin = 0;
  poke((char *)&cell - origin);
  assert(cell == 0);
}
