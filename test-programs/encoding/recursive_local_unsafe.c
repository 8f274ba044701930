// check: assert
// verdict: unsafe
// Each call of a recursive function has its own local, which the next call writes.
#include <assert.h>

int __VERIFIER_nondet_int(void);

static void set(int *outer, int depth) {
  int own = depth;
  if (depth > 0) {
    set(&own, depth - 1);
    assert(own == depth || depth != 2 || __VERIFIER_nondet_int() != 71234);
  }
  *outer = 7;
}

int main(void) {
  int first = 0, depth = __VERIFIER_nondet_int();
  if (depth >= 0 && depth < 3)
    set(&first, depth);
}
