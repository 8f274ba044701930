// check: assert
// verdict: safe
// flags: --engine lazy --refine split --no-analysis
// Finds the largest element of an array.
#include <assert.h>

extern int __VERIFIER_nondet_int(void);
extern void __VERIFIER_assume(int);

int main(void)
{
    int n = __VERIFIER_nondet_int(), k = __VERIFIER_nondet_int();
    __VERIFIER_assume(0 <= k && k < n);
    int a[n];
    for (int i = 0; i < n; i++)
        a[i] = __VERIFIER_nondet_int();

    int best = 0;
    for (int i = 1; i < n; i++)
        if (a[i] > a[best])
            best = i;

    assert(best < n && a[k] <= a[best]);
    return 0;
}
