// check: assert
// verdict: unsafe
// flags: --engine lazy --refine split --no-analysis
// Counts two variables down together.
// The bug: the second counter skips a step at 3.
#include <assert.h>

extern int __VERIFIER_nondet_int(void);

int main(void)
{
    int i = __VERIFIER_nondet_int(), j = __VERIFIER_nondet_int();
    int x = i, y = j;
    while (x != 0) {
        x--;
        if (y != 3)
            y--;
    }
    if (i == j)
        assert(y == 0);
    return 0;
}
