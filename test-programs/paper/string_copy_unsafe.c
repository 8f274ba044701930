// check: assert
// verdict: unsafe
// flags: --engine lazy --refine split --no-analysis
// Copies a string with its terminator.
// The bug: a second terminator overwrites the last character.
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
    char from[n + 1], to[n + 1];
    read_string(from, n);

    int i = 0;
    for (; from[i] != '\0'; i++)
        to[i] = from[i];
    to[i] = '\0';
    to[i > 1 ? i - 1 : i] = '\0';

    assert(i <= n);
    assert(k > i || to[k] == from[k]);
    return 0;
}
