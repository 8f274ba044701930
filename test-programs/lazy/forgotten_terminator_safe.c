// check: memory
// verdict: safe
// flags: --engine lazy
// The scan is safe because of a terminator whose index no live variable holds.
#include <absmc.h>

int main(void)
{
    char line[1000];
    absmc_havoc(line, sizeof line);
    line[absmc_uint() % sizeof line] = '\0';

    const char *p = line;
    while (*p == ' ')
        p++;
    return *p;
}
