/* The copying and comparing functions of <wchar.h>, written as those of string.c are.
 *
 * AddressSanitizer checks few of the real ones, so a replay harness copies these too. */
#include "model.h"

/* The bytes in so many characters; if that wraps, more than any object has. */
size_t __absmc_wide_size(size_t count) {
  return count > __PTRDIFF_MAX__ / sizeof(wchar_t) ? __SIZE_MAX__ : count * sizeof(wchar_t);
}

wchar_t *wmemcpy(wchar_t *to, const wchar_t *from, size_t count) {
  return __builtin_memcpy(to, from, __absmc_wide_size(count));
}

wchar_t *wmemmove(wchar_t *to, const wchar_t *from, size_t count) {
  return __builtin_memmove(to, from, __absmc_wide_size(count));
}

wchar_t *wmemset(wchar_t *to, wchar_t c, size_t count) {
  for (size_t i = 0; i < count; i++)
    to[i] = c;
  return to;
}

size_t wcslen(const wchar_t *s) {
  size_t length = 0;
  while (s[length] != 0)
    length++;
  return length;
}

size_t wcsnlen(const wchar_t *s, size_t limit) {
  size_t length = 0;
  while (length < limit && s[length] != 0)
    length++;
  return length;
}

wchar_t *wcscpy(wchar_t *to, const wchar_t *from) { return wmemcpy(to, from, wcslen(from) + 1); }

wchar_t *wcsncpy(wchar_t *to, const wchar_t *from, size_t count) {
  size_t length = wcsnlen(from, count);
  __builtin_memset(to + length, 0, __absmc_wide_size(count - length));
  return wmemcpy(to, from, length);
}

wchar_t *wcscat(wchar_t *to, const wchar_t *from) {
  wcscpy(to + wcslen(to), from);
  return to;
}

wchar_t *wcsncat(wchar_t *to, const wchar_t *from, size_t limit) {
  size_t length = wcsnlen(from, limit);
  wmemcpy(to + wcslen(to), from, length)[length] = 0;
  return to;
}

int wcsncmp(const wchar_t *a, const wchar_t *b, size_t limit) {
  for (size_t i = 0; i < limit; i++)
    if (a[i] != b[i] || a[i] == 0)
      return (a[i] > b[i]) - (a[i] < b[i]);
  return 0;
}

int wcscmp(const wchar_t *a, const wchar_t *b) { return wcsncmp(a, b, __SIZE_MAX__); }

wchar_t *wcschr(const wchar_t *s, wchar_t c) {
  size_t i = 0;
  while (s[i] != c && s[i] != 0)
    i++;
  return s[i] == c ? (wchar_t *)s + i : NULL;
}
