// check: memory
// verdict: unsafe
// output: double free
#include <stdlib.h>

static char *block;

static void clean_up(void) { free(block); }

int main(int argc, char **argv) {
  block = malloc(1);
  atexit(clean_up);
  if (argc > 1)
    free(block);
}
