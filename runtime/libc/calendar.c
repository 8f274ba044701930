/* <time.h>: dates in UTC. The local time zone is an input; see environment.c. */
#include "model.h"

/* The remainder that is never negative; the number becomes the quotient. */
static int split_off(long long *number, int divisor) {
  int rest = (*number % divisor + divisor) % divisor;
  *number = *number / divisor - (*number % divisor < 0);
  return rest;
}

/* Years are counted from March here, so that a leap day ends its year, and 400 of them repeat. */
struct tm *gmtime_r(const long *moment, struct tm *result) {
  enum { DAYS_IN_400_YEARS = 146097, DAYS_BEFORE_1970 = 719468, DAYS_FROM_MARCH = 306 };
  long long count = *moment;
  if (count >= 1LL << 56 || count <= -(1LL << 56))
    return NULL;
  int second = split_off(&count, 86400);
  int weekday = (count % 7 + 11) % 7;
  count += DAYS_BEFORE_1970;
  int day = split_off(&count, DAYS_IN_400_YEARS);
  int year = (day - day / 1460 + day / 36524 - day / 146096) / 365;
  day -= 365 * year + year / 4 - year / 100;
  int month = (5 * day + 2) / 153, date = day - (153 * month + 2) / 5 + 1;
  /* It always holds, and saves a proof the divisions. */
  __VERIFIER_assume(day >= 0 && day <= 365 && month >= 0 && month <= 11 && date >= 1 && date <= 31);
  _Bool is_next_year = day >= DAYS_FROM_MARCH;
  _Bool is_leap = year % 4 == 0 && (year % 100 != 0 || year == 0);
  long long since_1900 = 400 * count + year + is_next_year - 1900;
  if (since_1900 != (int)since_1900)
    return NULL;
  result->second = second % 60, result->minute = second / 60 % 60, result->hour = second / 3600;
  result->day = date, result->month = (month + 2) % 12, result->year = since_1900;
  result->weekday = weekday;
  result->yearday = is_next_year ? day - DAYS_FROM_MARCH : day + 59 + is_leap;
  result->is_summer = 0, result->offset = 0, result->zone = "GMT";
  return result;
}

struct tm *gmtime(const long *moment) {
  static struct tm result;
  return gmtime_r(moment, &result);
}

struct tm *localtime(const long *moment);

char *asctime(const struct tm *time) {
  static char text[114];
  size_t any;
  if (time == NULL)
    return NULL;
  READABLE(time, sizeof *time);
  APPROXIMATE(asctime);
  __VERIFIER_assume(any < sizeof text);
  __absmc_havoc(text, sizeof text);
  text[any] = 0;
  return text;
}

char *ctime(const long *moment) { return asctime(localtime(moment)); }

size_t strftime(char *out, size_t capacity, const char *format, const struct tm *time) {
  size_t any;
  (void)strlen(format);
  READABLE(time, sizeof *time);
  if (capacity == 0)
    return 0;
  APPROXIMATE(strftime);
  __VERIFIER_assume(any < capacity);
  /* A text that doesn't fit is left without its terminator. */
  __absmc_havoc(out, any == 0 ? capacity : any);
  if (any > 0)
    out[any] = 0;
  return any;
}
