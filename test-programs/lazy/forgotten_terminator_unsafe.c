// check: memory
// verdict: unsafe
// flags: --engine lazy
// The scan steps over the terminator, so knowing where that is must not prove it safe.
#include <absmc.h>

int main(void)
{
    char line[1000];
    absmc_havoc(line, sizeof line);
    line[absmc_uint() % sizeof line] = '\0';

    const char *p = line;
    while (*p == ' ' || *p == '\0')
        p++;
    return *p;
}
