// check: assert
// verdict: unsafe
// flags: --engine spacer
// `calls == i` holds at the loop, but no longer once slicing has dropped the writes to `calls`.
#include <absmc.h>
#include <assert.h>

int calls;
void report(int *);

void descend(int depth) {
  report(&calls);
  if (depth > 0)
    descend(depth - 1);
}

int main(void) {
  report(&calls);
  calls++;
  calls = 0;
  int i = 0;
  while (absmc_int()) {
    calls++;
    i++;
  }
  descend(absmc_int());
  assert(i != 5);
}
