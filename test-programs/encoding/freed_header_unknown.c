// check: assert
// verdict: unknown
// flags: --engine bmc
// The block may start before the pointer that unknown code gave, so the run must go on.
#include <assert.h>
#include <stdlib.h>

char *counted_string(void);

int main(void) {
  char *text = counted_string();
  if (text)
    free(text - sizeof(size_t));
  assert(!text);
}
