/* Stands in for Csmith's header: observes each final value instead of adding it to a checksum. */
#include <stdint.h>

#include "observe.h"

#define STATIC static
#define UNDEFINED(name) name
#define LOG_INDEX
#define LOG_EXEC
#define FUNC_NAME(name) (safe_##name)
#define INT_BIT 32
#include <float.h>
#include <limits.h>
#include <math.h>
#include <safe_math.h>

int printf(const char *format, ...);
#define platform_main_begin()
#define crc32_gentab()
#define transparent_crc(value, name, flag) observe(value)
#define platform_main_end(checksum, flag) observed_all()
