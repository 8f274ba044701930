/* The deterministic part of <stdlib.h>, and a few neighbours. */
#include "model.h"

int isspace(int c);

enum { EINVAL = 22, ERANGE = 34 };

static int error_number;

int *__errno_location(void) { return &error_number; }

int abs(int n) { return n < 0 ? -n : n; }

long labs(long n) { return n < 0 ? -n : n; }

long long llabs(long long n) { return n < 0 ? -n : n; }

long long imaxabs(long long n) { return llabs(n); }

#define DIVISION(name, type)                                                                       \
  struct name { type quotient, remainder; } name(type a, type b) {                                 \
    return (struct name){a / b, a % b};                                                            \
  }
DIVISION(div, int)
DIVISION(ldiv, long)
DIVISION(lldiv, long long)
DIVISION(imaxdiv, long long)

struct answer {
  char *value;
  _Bool is_known;
};

/* getenv of a name that is a constant, each of which is given a place for its answer. */
char *recalled_getenv(const char *name, struct answer *answer) __asm__("getenv.recalled");
char *recalled_getenv(const char *name, struct answer *answer) {
  if (!answer->is_known) {
    answer->value = __absmc_input_bool() ? __absmc_system_string() : NULL;
    answer->is_known = 1;
  }
  return answer->value;
}

void __absmc_too_many_handlers(void);

/* As many as the standard promises room for. */
static void (*exit_handlers[32])(void);
static size_t exit_handler_count;

int atexit(void (*handler)(void)) {
  if (exit_handler_count == sizeof exit_handlers / sizeof *exit_handlers)
    __absmc_too_many_handlers();
  exit_handlers[exit_handler_count++] = handler;
  return 0;
}

void __absmc_run_exit_handlers(void) {
  while (exit_handler_count > 0)
    exit_handlers[--exit_handler_count]();
}

static int digit_value(char c) {
  if (c >= '0' && c <= '9')
    return c - '0';
  if (c >= 'a' && c <= 'z')
    return c - 'a' + 10;
  return c >= 'A' && c <= 'Z' ? c - 'A' + 10 : 36;
}

/* The number at `s`, held to `largest`, or if it is signed and negative, to -`largest` - 1. */
static unsigned long long parse(const char *s, char **end, int base, unsigned long long largest,
                                _Bool is_signed) {
  if (base < 0 || base == 1 || base > 36) {
    error_number = EINVAL;
    return 0;
  }
  size_t i = 0;
  while (isspace(s[i]))
    i++;
  _Bool negative = s[i] == '-';
  if (negative || s[i] == '+')
    i++;
  if ((base == 0 || base == 16) && s[i] == '0' && (s[i + 1] == 'x' || s[i + 1] == 'X') &&
      digit_value(s[i + 2]) < 16) {
    base = 16;
    i += 2;
  } else if (base == 0) {
    base = s[i] == '0' ? 8 : 10;
  }
  size_t first = i;
  unsigned long long limit = is_signed && negative ? largest + 1 : largest, value = 0;
  _Bool too_large = 0;
  for (int digit; (digit = digit_value(s[i])) < base; i++) {
    if (value > (limit - digit) / base)
      too_large = 1;
    else
      value = value * base + digit;
  }
  if (end != NULL)
    *end = (char *)(i == first ? s : s + i);
  if (too_large) {
    error_number = ERANGE;
    return limit;
  }
  return negative ? -value : value;
}

long strtol(const char *s, char **end, int base) { return parse(s, end, base, __LONG_MAX__, 1); }

long long strtoll(const char *s, char **end, int base) {
  return parse(s, end, base, __LONG_LONG_MAX__, 1);
}

unsigned long strtoul(const char *s, char **end, int base) { return parse(s, end, base, -1UL, 0); }

unsigned long long strtoull(const char *s, char **end, int base) {
  return parse(s, end, base, -1ULL, 0);
}

long long strtoimax(const char *s, char **end, int base) { return strtoll(s, end, base); }

unsigned long long strtoumax(const char *s, char **end, int base) { return strtoull(s, end, base); }

int atoi(const char *s) { return (int)strtol(s, NULL, 10); }

long atol(const char *s) { return strtol(s, NULL, 10); }

long long atoll(const char *s) { return strtoll(s, NULL, 10); }

typedef int comparison(const void *, const void *);

void *bsearch(const void *key, const void *base, size_t count, size_t size, comparison *compare) {
  size_t low = 0, high = count;
  while (low < high) {
    size_t middle = low + (high - low) / 2;
    const char *element = (const char *)base + middle * size;
    int order = compare(key, element);
    if (order == 0)
      return (void *)element;
    if (order < 0)
      high = middle;
    else
      low = middle + 1;
  }
  return NULL;
}

/* An insertion sort. Whole elements are moved, so pointers in them stay pointers. */
void qsort(void *base, size_t count, size_t size, comparison *compare) {
  char *spare = __builtin_alloca(size);
  for (size_t sorted = 1; sorted < count; sorted++) {
    for (size_t i = sorted; i > 0; i--) {
      char *element = (char *)base + i * size, *before = element - size;
      if (compare(before, element) <= 0)
        break;
      __builtin_memcpy(spare, element, size);
      __builtin_memcpy(element, before, size);
      __builtin_memcpy(before, spare, size);
    }
  }
}

int ffs(int bits) { return __builtin_ffs(bits); }

unsigned htonl(unsigned n) { return __builtin_bswap32(n); }

unsigned ntohl(unsigned n) { return __builtin_bswap32(n); }

unsigned short htons(unsigned short n) { return __builtin_bswap16(n); }

unsigned short ntohs(unsigned short n) { return __builtin_bswap16(n); }
