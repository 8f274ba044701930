// check: assert
// verdict: safe
// flags: --engine lazy --refine split --no-analysis
// Appends one string to another.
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
    __VERIFIER_assume(0 <= k && k <= m && n >= 0);
    char first[m + n + 1], second[n + 1];
    read_string(first, m);
    read_string(second, n);
    char before = first[k];

    int end = 0;
    while (first[end] != '\0')
        end++;
    int i = end;
    for (int j = 0; second[j] != '\0'; j++)
        first[i++] = second[j];

    assert(i <= m + n);
    first[i] = '\0';
    assert(k >= end || first[k] == before);
    return 0;
}
