// check: assert
// verdict: unsafe
// flags: --engine bmc
// The address of a local need not be what it was in the round before.
#include <assert.h>
#include <stddef.h>

int main(void) {
  char *previous = 0;
  for (int size = 64; size <= 128; size += 64) {
    char line[size];
    assert(!previous || (size_t)previous == (size_t)line);
    previous = line;
  }
}
