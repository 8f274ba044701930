// check: assert
// verdict: unsafe
// flags: --engine lazy --refine split --no-analysis
// Extracts the characters from one position up to another.
// The bug: the last character is left out.
#include <assert.h>

extern char __VERIFIER_nondet_char(void);
extern int __VERIFIER_nondet_int(void);
extern void __VERIFIER_assume(int);

static void read_string(char *s, int n)
{
    for (int i = 0; i < n; i++)
        s[i] = __VERIFIER_nondet_char();
    s[n] = '\0';
}

int main(void)
{
    int n = __VERIFIER_nondet_int(), k = __VERIFIER_nondet_int();
    int from = __VERIFIER_nondet_int(), to = __VERIFIER_nondet_int();
    __VERIFIER_assume(0 <= from && from <= k && k < to && to <= n);
    char s[n + 1], part[n + 1];
    read_string(s, n);

    int j = 0;
    for (int i = from; i < to - 1; i++)
        part[j++] = s[i];
    part[j] = '\0';

    assert(j == to - from);
    assert(part[k - from] == s[k]);
    return 0;
}
