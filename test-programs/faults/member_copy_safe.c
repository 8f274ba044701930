// check: memory
// verdict: safe
// Strings fit their arrays; `memset` and a cast may cover the whole object.
#include <absmc.h>
#include <stdio.h>
#include <string.h>

struct user { char name[12]; int is_admin; };

int main(void) {
  struct user user;
  char *text = absmc_string();
  memset(user.name, 0, sizeof user);
  if (strlen(text) < sizeof user.name)
    strcpy(user.name, text);
  snprintf(user.name, sizeof user.name, "%s", "longer than the array");
  strcpy((char *)&user, "thirteen long");
}
