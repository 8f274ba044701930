// check: memory
// verdict: unsafe
// output: UNSAFE: out-of-bounds access at
// output: off_by_one.c:14
// output: size = 4
// Clears a buffer, and one byte past its end when the buffer is full.
#include <absmc.h>

int main(void) {
  char line[4];
  size_t size = absmc_size();
  absmc_assume(size <= sizeof line);
  for (size_t i = 0; i <= size; i++)
    line[i] = 0;
  return line[0];
}
