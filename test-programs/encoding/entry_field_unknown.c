// check: assert
// verdict: unknown
// flags: --entry first_is_zero
// A pointer inside an argument must not end every run before the assertion.
#include <assert.h>

struct span {
  int *cells;
  long length, capacity;
};

void first_is_zero(struct span span) {
  if (span.cells)
    assert(span.cells[0] == 0);
}
