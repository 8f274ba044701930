// check: assert
// verdict: unsafe
// flags: --engine bmc
// `realloc` keeps the fields that follow an array.
#include <assert.h>
#include <stdlib.h>

struct record {
  int version;
  char name[12];
  int *counter;
};
int count, __VERIFIER_nondet_int(void);

int main(void) {
  struct record *record = malloc(sizeof *record);
  if (!record)
    return 0;
  record->version = 1;
  record->name[__VERIFIER_nondet_int() & 7] = 'a';
  record->counter = &count;
  record = realloc(record, 2 * sizeof *record);
  if (!record)
    return 0;
  record->version++;
  record->name[__VERIFIER_nondet_int() & 7] = 'b';
  *record->counter = 1;
  assert(count == 0 || __VERIFIER_nondet_int() != 1234567);
}
