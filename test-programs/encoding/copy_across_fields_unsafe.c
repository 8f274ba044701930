// check: assert
// verdict: unsafe
// flags: --engine spacer
// A long copy of constant length reads two arrays of a structure as one.
#include <absmc.h>
#include <assert.h>
#include <string.h>

struct {
  int words[100];
  char bytes[400];
} source;
int flat[200];

int main(void) {
  unsigned i = absmc_uint(), j = absmc_uint(), k = absmc_uint();
  absmc_assume(i < 100 && j < 400 && k < 200);
  source.words[i] = 1;
  source.bytes[j] = 7;
  memcpy(flat, &source, sizeof flat);
  assert(flat[k] != 7);
}
