/* Natively, observe() prints a value. Otherwise it asserts that the native run printed the same,
 * and a run that has seen them all ends at reach_error(), unless EXPECT_SAFE is defined. */
#ifdef NATIVE
int printf(const char *format, ...);
#define observe(value) printf("%lluULL,\n", (unsigned long long)(value))
static void observed_all(void) {}
#else
void __VERIFIER_assert(int condition), reach_error(void);
static const unsigned long long expected[] = {
#include "expected.inc"
};
static unsigned observed;
#define observe(value)                                                                             \
  ({                                                                                               \
    unsigned long long seen = (unsigned long long)(value);                                         \
    __VERIFIER_assert(seen == expected[observed++]);                                               \
  })
__attribute__((noinline)) static void observed_all(void) {
#ifdef EXPECT_SAFE
  __VERIFIER_assert(observed == sizeof expected / sizeof *expected);
#else
  if (observed == sizeof expected / sizeof *expected)
    reach_error();
#endif
}
#endif
