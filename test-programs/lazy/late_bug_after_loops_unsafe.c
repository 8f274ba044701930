// check: assert
// verdict: unsafe
// flags: --engine lazy --refine wp --no-analysis
// Preconditions diverge on the first loop, which must not keep the search from the later bug.
#include <absmc.h>
#include <assert.h>

int main(void)
{
    int i = absmc_int(), j = i, n = i;
    while (i > 0) {
        i--;
        j--;
    }
    assert(n < 0 || j == 0);

    int x = 0;
    while (absmc_bool())
        x++;
    while (absmc_bool())
        x += 10;
    assert(x != 21);
    return 0;
}
