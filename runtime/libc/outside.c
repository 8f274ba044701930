/* What is checked of the arguments of a function that has no model. A report calls each of these
 * by its name up to the dot. */
#include "model.h"

void pass_string(const char *s) __asm__("syscall.string");
void pass_string(const char *s) {
  if (s != NULL)
    (void)strlen(s);
}

void pass_lock(const void *lock) __asm__("pthread.lock");
void pass_lock(const void *lock) { (void)*(const volatile char *)lock; }
