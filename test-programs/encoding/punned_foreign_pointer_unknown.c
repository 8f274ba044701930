// check: assert
// verdict: unknown
// flags: --engine bmc
// A pointer from unknown code doesn't turn into NULL by passing through bytes.
#include <assert.h>

void get(char **);
int choose(void);
union {
  char *pointer;
  unsigned char bytes[8];
} held;

int main(void) {
  char *text;
  get(&text);
  held.pointer = text + (choose() & 1);
  if (!text || held.bytes[7] == 1)
    return 0;
  *held.pointer = 1;
  assert(0);
}
