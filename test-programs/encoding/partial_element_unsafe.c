// check: assert
// verdict: unsafe
// A read that delivers no whole element may still have written part of one.
#include <assert.h>
#include <stdio.h>

int main(void) {
  int value = 0;
  if (fread(&value, sizeof value, 1, stdin) == 0)
    assert(value == 0);
  return 0;
}
