// check: assert
// verdict: unsafe
// flags: --engine lazy --refine split --no-analysis
// Copies an array with two cursors.
// The bug: from the fourth cell on, it reads one cell early.
#include <assert.h>

extern int __VERIFIER_nondet_int(void);
extern void __VERIFIER_assume(int);

int main(void)
{
    int n = __VERIFIER_nondet_int(), k = __VERIFIER_nondet_int();
    __VERIFIER_assume(0 <= k && k < n);
    int from[n], to[n];
    for (int i = 0; i < n; i++)
        from[i] = __VERIFIER_nondet_int();

    for (int i = 0, j = 0; j < n; i++, j++)
        to[j] = from[i > 2 ? i - 1 : i];

    assert(to[k] == from[k]);
    return 0;
}
