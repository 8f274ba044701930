// check: assert
// verdict: safe
// Inputs are read at several depths of a recursion, and a global counts them.
#include <assert.h>

int __VERIFIER_nondet_int(void);

static int matches;

static void descend(int depth) {
  if (__VERIFIER_nondet_int() == 71234 + depth)
    matches++;
  assert(matches <= depth + 1);
  if (depth < 5)
    descend(depth + 1);
}

int main(void) { descend(0); }
