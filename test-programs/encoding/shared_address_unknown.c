// check: assert
// verdict: unknown
// flags: --engine bmc
// Where one object ends and another starts, the address must be able to lead to the second.
#include <assert.h>
#include <stdint.h>

int upper, lower, choose(void);

int main(void) {
  uintptr_t high = (uintptr_t)&upper, low = (uintptr_t)&lower;
  if (low + sizeof lower != high)
    return 0;
  uintptr_t key = choose(), hidden = (choose() ? high : low) + key;
  *(int *)(hidden - key) = 1;
  assert(upper == 0);
}
