// check: memory
// verdict: safe
// A pointer from code without a body may be NULL.

int __VERIFIER_nondet_int(void);

char *lookup(int key);

int main(void) {
  char fallback = 0, *found = lookup(__VERIFIER_nondet_int());
  return found ? 1 : fallback;
}
