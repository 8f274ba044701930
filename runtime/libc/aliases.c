/* Other names under which the headers of the GNU C library call the functions that have models. */
#include "model.h"

/* Those of its newer versions. */
#define RENAMED(type, name)                                                                        \
  type __isoc23_##name(const char *s, char **end, int base) { return name(s, end, base); }
RENAMED(long, strtol)
RENAMED(long long, strtoll)
RENAMED(long long, strtoimax)
RENAMED(unsigned long long, strtoumax)
RENAMED(unsigned long, strtoul)
RENAMED(unsigned long long, strtoull)

/* Those of its older ones. */
char *__strdup(const char *s) { return strdup(s); }

char *__strndup(const char *s, size_t limit) { return strndup(s, limit); }

char *__strtok_r(char *s, const char *separators, char **rest) {
  return strtok_r(s, separators, rest);
}

/* Those of _FORTIFY_SOURCE. They are also told the size of the destination, which absmc knows. */
#define FORTIFIED(type, name, call, ...)                                                           \
  type __##name##_chk(__VA_ARGS__) { return call; }
#define COPY void *to, const void *from
FORTIFIED(void *, memcpy, __builtin_memcpy(to, from, n), COPY, size_t n, size_t size)
FORTIFIED(void *, memmove, __builtin_memmove(to, from, n), COPY, size_t n, size_t size)
FORTIFIED(void *, mempcpy, mempcpy(to, from, n), COPY, size_t n, size_t size)
FORTIFIED(void *, memset, __builtin_memset(to, c, n), void *to, int c, size_t n, size_t size)
FORTIFIED(void, explicit_bzero, bzero(to, n), void *to, size_t n, size_t size)
FORTIFIED(char *, strcpy, strcpy(to, from), COPY, size_t size)
FORTIFIED(char *, stpcpy, stpcpy(to, from), COPY, size_t size)
FORTIFIED(char *, strcat, strcat(to, from), COPY, size_t size)
FORTIFIED(char *, strncpy, strncpy(to, from, n), COPY, size_t n, size_t size)
FORTIFIED(char *, stpncpy, stpncpy(to, from, n), COPY, size_t n, size_t size)
FORTIFIED(char *, strncat, strncat(to, from, n), COPY, size_t n, size_t size)
FORTIFIED(char *, fgets, fgets(to, n, stream), char *to, size_t size, int n, void *stream)
FORTIFIED(size_t, fread, fread(to, each, n, stream), void *to, size_t size, size_t each, size_t n,
          void *stream)
FORTIFIED(ssize_t, read, read(file, to, n), int file, void *to, size_t n, size_t size)
#define FORMAT const char *format, va_list list
FORTIFIED(int, vprintf, vprintf(format, list), int level, FORMAT)
FORTIFIED(int, vfprintf, vfprintf(stream, format, list), void *stream, int level, FORMAT)
FORTIFIED(int, vsprintf, vsprintf(to, format, list), char *to, int level, size_t size, FORMAT)
FORTIFIED(int, vsnprintf, vsnprintf(to, n, format, list), char *to, size_t n, int level,
          size_t size, FORMAT)
