// check: assert
// verdict: unsafe
// An index runs out of one field into the next, against the first guess at the layout.
#include <assert.h>

int __VERIFIER_nondet_int(void);

struct line { char text[8]; int length; };

int main(void) {
  struct line line = {"", 0};
  int at = __VERIFIER_nondet_int();
  if (at < 0 || at > 8 || __VERIFIER_nondet_int() != 71234)
    return 0;
  line.text[at] = 1;
  assert(line.length == 0);
}
