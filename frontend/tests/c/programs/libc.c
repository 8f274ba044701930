/* The deterministic models, on all pairs of some awkward strings. */
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <wchar.h>

#include "observe.h"

#define COUNT(array) (sizeof array / sizeof *array)
#define SIGN(order) ((order) < 0 ? -1 : (order) > 0)
#define AT(found, start) ((found) ? (char *)(found) - (start) : -1)

static char buffer[64];

/* A digest of the buffer, which is then refilled. */
static unsigned contents(const char *next) {
  unsigned digest = 0;
  for (size_t i = 0; i < sizeof buffer; i++)
    digest = digest * 31 + buffer[i];
  memset(buffer, '#', sizeof buffer);
  strcpy(buffer, next);
  return digest;
}

#define WRITES(call) (contents(a), observe(call), observe(contents("")))

static void wide_strings(const wchar_t *a, const wchar_t *b) {
  wchar_t text[12];
  observe(SIGN(wcscmp(a, b)) + 3 * SIGN(wcsncmp(a, b, 2)) + 9 * wcsnlen(a, 2));
  observe(wcschr(a, *b) ? wcschr(a, *b) - a : -1);
  wcsncat(wcscat(wcscpy(wmemset(text, '#', 12), a), b), a, 1);
  wmemmove(text + 1, wcsncpy(text, b, 2), 3);
  for (size_t i = 0; i < COUNT(text); i++)
    observe(text[i]);
}

static void strings(const char *a, const char *b) {
  observe(SIGN(strcmp(a, b)) + 3 * SIGN(strcasecmp(a, b)) + 9 * SIGN(strcoll(a, b)));
  observe(strspn(a, b) + 100 * strcspn(a, b));
  observe(AT(strpbrk(a, b), a) + 100 * AT(strstr(a, b), a));
  observe(AT(strchr(a, *b), a) + 100 * AT(strrchr(a, *b), a) + 10000 * AT(strchrnul(a, *b), a));
  observe(AT(strcasestr(a, b), a) + 100 * AT(memmem(a, strlen(a), b, strlen(b)), a));
  WRITES(strcpy(buffer, b) - buffer);
  WRITES(stpcpy(buffer, b) - buffer);
  WRITES(strcat(buffer, b) - buffer);
  for (size_t n = 0; n < 6; n += 1 + n / 2) {
    observe(strnlen(a, n) + 9 * SIGN(strncmp(a, b, n)) + 27 * SIGN(strncasecmp(a, b, n)));
    WRITES(strncpy(buffer, b, n) - buffer);
    WRITES(stpncpy(buffer, b, n) - buffer);
    WRITES(strncat(buffer, b, n) - buffer);
    size_t size = strnlen(a, strnlen(b, n));
    observe(SIGN(memcmp(a, b, size)) + 3 * !bcmp(a, b, size));
    observe(AT(memchr(a, *b, size), a) + 100 * AT(memrchr(a, *b, size), a));
    WRITES(({ char *end = memccpy(buffer, b, 'b', size); AT(end, buffer); }));
    WRITES((char *)mempcpy(buffer, b, size) - buffer);
    WRITES((bcopy(buffer, buffer + 1, n), bzero(buffer + 9, n), explicit_bzero(buffer + 20, n), 0));
    WRITES(strlen(strcpy(buffer, strndup(b, n))) + strlen(strdup(a)));
  }
  contents(a);
  for (char *token = strtok(buffer, b); token; token = strtok(NULL, b))
    observe(token - buffer);
  observe(contents(a));
  for (char *rest = buffer, *token; (token = strsep(&rest, b));)
    observe(token - buffer);
}

#define PARSES(function)                                                                           \
  (errno = 0, observe(function(text, &end, base)), observe(end - text + 100 * errno))

static void numbers(const char *text) {
  observe(atoi(text)), observe(atol(text)), observe(atoll(text));
  for (int base = 0; base <= 36; base += base == 0 ? 10 : base == 10 ? 6 : 20) {
    char *end;
    PARSES(strtol), PARSES(strtoul), PARSES(strtoll), PARSES(strtoull);
  }
}

#define FORMATS(...) WRITES(snprintf(buffer, size, __VA_ARGS__))

static void formats(long long n, size_t size) {
  const char *a = "";
  FORMATS("%d|%u|%x%%", (int)n, (unsigned)n, (unsigned)n);
  FORMATS("%lld %#llo", n, n);
  FORMATS("%+5d% d%-4hhd|%hu", (int)n, (int)n, (int)n, (int)n);
  FORMATS("%08.3d|%08d|%.0d|%#.0o", (int)n, (int)n, (int)n, (int)n);
  FORMATS("%#010X|%zu|%*d", (int)n, (size_t)n, -4, (int)n);
  FORMATS("%5s|%-5.2s|%.*s|%3c", "ab", "abc", (int)(n % 4), "xyz", 'c');
  WRITES(sprintf(buffer, "<%li>", (long)n));
}

static int by_length(const void *a, const void *b) {
  return (int)strlen(*(char *const *)a) - (int)strlen(*(char *const *)b);
}

int main(void) {
  const char *words[] = {"a,b,,c,", "", "a", "ab", "aab", "AB", ",", "b\xe9"};
  for (size_t i = 0; i < COUNT(words); i++)
    for (size_t j = 0; j < COUNT(words); j++)
      strings(words[i], words[j]);
  const char *texts[] = {"", " \t-12x", "+077", "0x1F", "0x", "-", "zz", "2147483648", "-2147483648",
                         "-9223372036854775809", "18446744073709551615", "18446744073709551616"};
  for (size_t i = 0; i < COUNT(texts); i++)
    numbers(texts[i]);
  long long values[] = {0, 7, -1, 10, 255, 99999, -2147483648LL, 1000000000000000000};
  for (size_t i = 0; i < COUNT(values); i++)
    formats(values[i], 0), formats(values[i], 6), formats(values[i], sizeof buffer);
  for (int c = -128; c < 256; c++) {
    observe(isalnum(c) | isalpha(c) | isblank(c) | iscntrl(c) | isdigit(c) | isgraph(c) | islower(c) |
            isprint(c) | ispunct(c) | isspace(c) | isupper(c) | isxdigit(c) | isascii(c) << 16);
    observe(tolower(c) + 1000 * toupper(c) + 1000000LL * (abs(c) + labs(c) + llabs(c)));
    observe(htonl(c) + ntohl(~c * 3) + htons(c) + ntohs(c * 5) + ffs(c));
  }
  const wchar_t *wide[] = {L"", L"a", L"ab\x100", L"\x100"};
  for (size_t i = 0; i < 16; i++)
    wide_strings(wide[i / 4], wide[i % 4]);
  observe(div(-7, 2).quot + 10 * ldiv(-7, 2).rem + 100 * lldiv(7, -2).quot + 1000 * toascii(200));
  qsort(words, COUNT(words), sizeof *words, by_length);
  for (size_t i = 0; i < COUNT(words); i++)
    observe(words[i][0]), observe((const char **)bsearch(&words[i], words, COUNT(words), sizeof *words, by_length) - words);
  observed_all();
}
