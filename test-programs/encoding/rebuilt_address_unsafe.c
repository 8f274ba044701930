// check: assert
// verdict: unsafe
// flags: --engine bmc
// An address that is rebuilt bit by bit still equals the pointer that it came from.
#include <assert.h>

int cell;

int main(void) {
  union {
    int *pointer;
    unsigned long bits;
  } held = {&cell};
  unsigned long rebuilt = 0;
  for (int i = 0; i < 64; i++)
    if (held.bits >> i & 1)
      rebuilt |= 1ul << i;
  assert((int *)rebuilt != &cell);
}
