// check: assert
// verdict: safe
// A range of cases tests the switch's value again, in a block of its own.
#include <absmc.h>
#include <assert.h>

static int large(void) { return 500; }

int main(void) {
  int kind, is_middle = absmc_bool();
  switch (is_middle ? 300 : large()) {
  case 1: kind = 1; break;
  case 100 ... 400: kind = 2; break;
  default: kind = 3;
  }
  assert(kind == (is_middle ? 2 : 3));
}
