// check: memory
// verdict: unsafe
// output: overrun of an inner array
// output: sanitizers report an overrun only if it leaves its object
// The terminator lands in the next field.
#include <absmc.h>
#include <string.h>

struct user { char name[300]; int is_admin; };

int main(void) {
  struct user user = {"", 0};
  char *text = absmc_string();
  if (strlen(text) <= sizeof user.name)
    strcpy(user.name, text);
  return user.is_admin;
}
