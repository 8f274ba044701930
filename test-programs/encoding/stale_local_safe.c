// check: memory
// verdict: safe
// A pointer to a local of an earlier call does not come alive with the next call.

int __VERIFIER_nondet_int(void);

static int *last;

static int visit(int value) {
  int own = value, seen = last && value == 71234 ? *last : 0;
  last = &own;
  last = 0;
  return seen;
}

int main(void) {
  while (__VERIFIER_nondet_int())
    visit(__VERIFIER_nondet_int());
}
