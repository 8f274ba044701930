// check: assert
// verdict: unsafe
// flags: --engine lazy --refine split --no-analysis
// Clears an array from its end.
// The bug: the loop leaves out cell 0.
#include <assert.h>

extern int __VERIFIER_nondet_int(void);
extern void __VERIFIER_assume(int);

int main(void)
{
    int n = __VERIFIER_nondet_int(), k = __VERIFIER_nondet_int();
    __VERIFIER_assume(0 <= k && k < n);
    int a[n];
    a[k] = __VERIFIER_nondet_int();

    for (int i = n - 1; i > 0; i--)
        a[i] = 0;

    assert(a[k] == 0);
    return 0;
}
