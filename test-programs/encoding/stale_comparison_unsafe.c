// check: assert
// verdict: unsafe
// flags: --engine bmc
// A local need not lie where it lay in the round before.
#include <assert.h>

int main(void) {
  char *previous = 0;
  for (int size = 64; size <= 128; size += 64) {
    char line[size];
    assert(!previous || previous == line);
    previous = line;
  }
}
