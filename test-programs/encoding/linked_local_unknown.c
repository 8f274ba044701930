// check: assert
// verdict: unknown
// flags: --engine bmc
// Unknown code in a deeper call may write a local to which it left a pointer in `holder`.
#include <assert.h>

struct holder {
  int *cell;
} holder;
void set(struct holder *, int *), poke(struct holder *);

void descend(int depth) {
  int local;
  if (depth == 0)
    return poke(&holder);
  set(&holder, &local);
  local = 0;
  descend(depth - 1);
  assert(local == 0);
}

int main(void) { descend(1); }
