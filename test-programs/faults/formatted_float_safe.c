// check: memory
// verdict: safe
// The digits of a float are not worked out, but how many there can be is known.
#include <absmc.h>
#include <stdio.h>

int main(void) {
  char cut[8], whole[32];
  snprintf(cut, sizeof cut, "%.2f", absmc_int() / 3.0);
  sprintf(whole, "%g", absmc_int() / 3.0);
}
