// check: assert
// verdict: safe
// flags: --engine lazy --no-analysis
// Every second turn counts, so the invariant is an equality with a remainder in it.
#include <absmc.h>
#include <assert.h>

int main(void)
{
    int pairs = absmc_int(), counted = 0;
    absmc_assume(0 <= pairs && pairs <= 1000000);
    for (int i = 0; i < 2 * pairs; i++)
        if (i % 2 == 0)
            counted++;
    assert(counted == pairs);
    return 0;
}
