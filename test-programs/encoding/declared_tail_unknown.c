// check: assert
// verdict: unknown
// flags: --engine bmc
// A global that is defined elsewhere may be larger than its type.
#include <assert.h>

extern struct {
  int count;
  int entries[];
} table;

int main(void) { assert(table.entries[5] == 0); }
