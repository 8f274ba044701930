// check: assert
// verdict: unsafe
// flags: --engine lazy --refine split --no-analysis
// Compares two strings up to their first difference.
// The bug: a difference in one direction is ignored.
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
    int m = __VERIFIER_nondet_int(), n = __VERIFIER_nondet_int(), k = __VERIFIER_nondet_int();
    __VERIFIER_assume(m >= 0 && n >= 0 && k >= 0);
    char s[m + 1], t[n + 1];
    read_string(s, m);
    read_string(t, n);

    int i = 0;
    while (s[i] != '\0' && t[i] != '\0' && s[i] <= t[i])
        i++;

    assert(i <= m && i <= n);
    assert(k >= i || s[k] == t[k]);
    return 0;
}
