// check: assert
// verdict: safe
// A field is reached through an address that went through integer arithmetic.
#include <assert.h>
#include <stdint.h>

int __VERIFIER_nondet_int(void);

struct pair { int first, second; };

int main(void) {
  struct pair pair = {1, 2};
  uintptr_t address = (uintptr_t)&pair;
  if (__VERIFIER_nondet_int() == 71234)
    address += sizeof(int);
  *(int *)address = 9;
  assert(pair.first + pair.second >= 10);
}
