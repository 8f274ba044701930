/* Every integer operation on the boundary values of every width. Each pair of a width goes into
 * one digest, as there are too many results to list. */
#include "observe.h"

typedef unsigned __int128 wide;
static unsigned long long digest;

static void mix(wide value) { digest = (digest * 1000003 ^ value) + (value >> 64); }

#define OVERFLOWING(name, op, S, U)                                                                \
  {                                                                                                \
    S s;                                                                                           \
    U u;                                                                                           \
    _Bool overflows = __builtin_##name##_overflow(a, b, &s);                                       \
    mix(overflows), mix(s), mix(overflows ? 0 : a op b);                                           \
    mix(__builtin_##name##_overflow(x, y, &u)), mix(u);                                            \
  }

#define WIDTH(bits)                                                                                \
  {                                                                                                \
    typedef _BitInt(bits) S;                                                                       \
    typedef unsigned _BitInt(bits) U;                                                              \
    U top = (U)1 << (bits - 1);                                                                    \
    U values[] = {0, 1, 2, bits - 1, (U)1 << bits / 2, top - 1, top, top + 1, -2, -1, (U)-1 / 3};  \
    for (int i = 0; i < 11; i++)                                                                   \
      for (int j = 0; j < 11; j++) {                                                               \
        U x = values[i], y = values[j];                                                            \
        S a = x, b = y;                                                                            \
        mix(x + y), mix(x - y), mix(x * y), mix(x & y), mix(x | y), mix(x ^ y), mix(~x), mix(-x);  \
        mix(x < y), mix(x <= y), mix(x == y), mix(a < b), mix(a >= b), mix(a), mix((short)a);      \
        OVERFLOWING(add, +, S, U) OVERFLOWING(sub, -, S, U) OVERFLOWING(mul, *, S, U)              \
        if (y != 0)                                                                                \
          mix(x / y), mix(x % y);                                                                  \
        if (y != 0 && !(x == top && b == -1))                                                      \
          mix(a / b), mix(a % b);                                                                  \
        if ((wide)y < bits)                                                                        \
          mix(x << y), mix(x >> y), mix(a >> y);                                                   \
        mix(__builtin_popcountg(x)), mix(__builtin_clzg(x, -1)), mix(__builtin_ctzg(x, -1));       \
        mix(__builtin_elementwise_max(a, b)), mix(__builtin_elementwise_min(x, y));                \
        mix(__builtin_elementwise_add_sat(a, b)), mix(__builtin_elementwise_sub_sat(a, b));        \
        mix(__builtin_elementwise_add_sat(x, y)), mix(__builtin_elementwise_sub_sat(x, y));        \
        mix(__builtin_elementwise_bitreverse(x));                                                  \
      }                                                                                            \
    observe(digest);                                                                               \
  }

int main(void) {
  WIDTH(2)
  WIDTH(7)
  WIDTH(8)
  WIDTH(16)
  WIDTH(24)
  WIDTH(32)
  WIDTH(33)
  WIDTH(63)
  WIDTH(64)
  WIDTH(65)
  WIDTH(128)
  for (unsigned long long x = 0x0123456789abcdef, by = 0; by < 130; by += 13, x *= 77) {
    observe(__builtin_rotateleft64(x, by) + __builtin_rotateright32(x, by));
    observe(__builtin_rotateleft8(x, by) + __builtin_rotateright16(x, by));
    observe(__builtin_bswap64(x) + __builtin_bswap32(x) + __builtin_bswap16(x));
  }
  observed_all();
}
