// check: assert
// verdict: unknown
// flags: --engine bmc
// Unknown code in a deeper call may write a local through the pointer that it gave for it.
#include <assert.h>

int *pick(int *);
void poke(int *);

void descend(int depth, int *outer) {
  int local;
  if (depth == 0)
    return poke(outer);
  int *picked = pick(&local);
  local = 0;
  descend(depth - 1, picked);
  assert(local == 0);
}

int main(void) { descend(1, 0); }
