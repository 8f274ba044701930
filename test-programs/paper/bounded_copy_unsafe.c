// check: assert
// verdict: unsafe
// flags: --engine lazy --refine split --no-analysis
// Copies as much of a string as fits, and terminates the copy.
// The bug: no room is left for the terminator.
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
    int n = __VERIFIER_nondet_int(), size = __VERIFIER_nondet_int();
    __VERIFIER_assume(n >= 0 && size > 2);
    char from[n + 1], to[size];
    read_string(from, n);

    int i = 0, j = 0;
    while (j < size && from[i] != '\0')
        to[j++] = from[i++];

    assert(j < size && j <= n);
    to[j] = '\0';
    return 0;
}
