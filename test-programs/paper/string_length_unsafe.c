// check: assert
// verdict: unsafe
// flags: --engine lazy --refine split --no-analysis
// Measures a string.
// The bug: the terminator is counted.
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
    __VERIFIER_assume(0 <= k && k <= n);
    char s[n + 1];
    read_string(s, n);

    int length = 0;
    while (s[length++] != '\0')
        continue;

    assert(length <= n);
    assert(k >= length || s[k] != '\0');
    return 0;
}
