// check: assert
// verdict: unsafe
// flags: --engine lazy --refine split --no-analysis
// Finds the first occurrence of a character in a string.
// The bug: the search skips every second character.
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
    char wanted = __VERIFIER_nondet_char();
    __VERIFIER_assume(0 <= k && k < n);
    char s[n + 1];
    read_string(s, n);

    int i = 0;
    while (i < n && s[i] != wanted)
        i += 2;

    assert(k >= i || s[k] != wanted);
    return 0;
}
