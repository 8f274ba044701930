// check: memory
// verdict: safe
// A scan stops at a terminator whose position is no longer in any variable.
#include <string.h>

int __VERIFIER_nondet_int(void);

static void read_line(char *line) {
  int length = 0;
  while (__VERIFIER_nondet_int() && length < 199)
    line[length++] = __VERIFIER_nondet_int();
  if (length < 200)
    line[length] = 0;
}

int main(void) {
  char line[200];
  read_line(line);
  return strlen(line) > 3;
}
