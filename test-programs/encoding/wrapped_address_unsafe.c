// check: assert
// verdict: unsafe
// flags: --engine bmc
// Addresses outside objects wrap around, in both directions.
#include <assert.h>
#include <stdint.h>

void *after(void *handle) { return (void *)((uintptr_t)handle + 1); }
void *before(void *handle) { return (void *)((uintptr_t)handle - 1); }

int main(void) { assert(after((void *)-1) != 0 || before(0) != (void *)-1); }
