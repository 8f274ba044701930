// check: memory
// verdict: unsafe
// The width leaves no room for the terminator.
#include <stdio.h>

int main(void) {
  char word[8];
  return scanf("%*[ ]%8[a-z]", word);
}
