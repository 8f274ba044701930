// check: assert
// verdict: safe
// flags: --engine lazy --refine split --no-analysis
// Counts two variables down together.
#include <assert.h>

extern int __VERIFIER_nondet_int(void);

int main(void)
{
    int i = __VERIFIER_nondet_int(), j = __VERIFIER_nondet_int();
    int x = i, y = j;
    while (x != 0) {
        x--;
        y--;
    }
    if (i == j)
        assert(y == 0);
    return 0;
}
