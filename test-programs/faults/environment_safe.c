// check: memory
// verdict: safe
// One name has one value, and opening a path doesn't change it.
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>

int main(void) {
  char path[] = "settings";
  if (getenv("HOME"))
    puts(getenv("HOME"));
  if (open(path, O_RDONLY) < 0)
    perror(path);
}
