// check: assert
// verdict: unsafe
// flags: --engine lazy --refine split --no-analysis
// Fills an array with one value.
// The bug: the loop stops one cell short.
#include <assert.h>

extern int __VERIFIER_nondet_int(void);
extern void __VERIFIER_assume(int);

int main(void)
{
    int n = __VERIFIER_nondet_int(), k = __VERIFIER_nondet_int();
    int value = __VERIFIER_nondet_int();
    __VERIFIER_assume(0 <= k && k < n);
    int a[n];
    a[k] = __VERIFIER_nondet_int();

    for (int i = 0; i < n - 1; i++)
        a[i] = value;

    assert(a[k] == value);
    return 0;
}
