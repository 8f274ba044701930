// check: memory
// verdict: unsafe
// The harness, too, gives one name one value.
#include <stdlib.h>
#include <string.h>

int main(void) {
  char home[4];
  if (getenv("HOME") && getenv("USER"))
    strcpy(home, getenv("HOME"));
}
