// check: assert
// verdict: safe
// flags: --engine lazy --refine split --no-analysis
// Counts the marked items among at most 200; the invariant is i <= j <= 200.
#include <assert.h>

extern int __VERIFIER_nondet_int(void);

int main(void)
{
    int i = 0, j = 0;
    while (j < 200 && __VERIFIER_nondet_int()) {
        if (__VERIFIER_nondet_int())
            i++;
        j++;
    }
    assert(i <= 200);
    return 0;
}
