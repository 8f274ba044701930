// check: memory
// verdict: unsafe
// flags: --engine=spacer
// output: invalid free
// The strings of the command line belong to the system.
#include <stdlib.h>

int main(int count, char **arguments) {
  free(arguments[0]);
  return 0;
}
