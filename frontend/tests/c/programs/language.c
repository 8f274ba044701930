/* Corners of the language. Values pass through `opaque` so that optimised builds still compute. */
#include <alloca.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "observe.h"

#define CALLED __attribute__((noinline)) static
static volatile int zero;
#define opaque(value) ((value) + zero)

struct pair { long first; char second; };
struct big { int cells[9]; struct pair pair; };
struct __attribute__((packed)) tight { char tag; long long value; unsigned low : 3; signed high : 21; };
struct __attribute__((packed)) long_run { unsigned a : 31; signed b : 30; long long c : 62; signed d : 29; };
union pun { float real; uint32_t bits; unsigned char bytes[4]; };
struct node { struct node *next; int (*apply)(int); short tail[]; };

CALLED struct pair swap(struct pair p) { return (struct pair){p.second, (char)p.first}; }

CALLED struct big scale(struct big b, int by) {
  for (int i = 0; i < 9; i++)
    b.cells[i] *= by;
  return b;
}

static void aggregates(void) {
  struct big b = {{1, 2, [8] = opaque(9)}, {300, 4}}, c = scale(b, opaque(3));
  observe(b.cells[8] + c.cells[8] + swap(c.pair).first + swap(c.pair).second);
  struct tight t[2] = {{1, -2, 5, -7}};
  t[1] = t[0];
  t[opaque(1)].low += 4;
  observe(t[1].value + t[1].low + t[1].high + sizeof t);
  static volatile struct long_run run = {1, -2, 3, 4};
  run.c = opaque(-5), run.d -= 9, run.a--;
  observe(run.a), observe(run.b), observe(run.c), observe(run.d);
  union pun p = {opaque(1.5f)};
  observe(p.bits + p.bytes[opaque(3)]);
  int grid[3][4][2] = {[2][3][1] = 7};
  observe((&grid[opaque(2)][3][1] - &grid[0][0][0]) * grid[2][opaque(3)][1]);
}

CALLED long long total(const char *kinds, ...) {
  va_list list, again;
  va_start(list, kinds);
  va_copy(again, list);
  long long sum = va_arg(again, int);
  for (; *kinds; kinds++)
    switch (*kinds) {
    case 'i': sum += va_arg(list, int); break;
    case 'l': sum += va_arg(list, long long); break;
    case 'd': sum += (long long)va_arg(list, double); break;
    case 's': sum += *va_arg(list, char *); break;
    case 'p': sum += va_arg(list, struct pair).second; break;
    default: sum += va_arg(list, struct big).cells[8];
    }
  va_end(again);
  va_end(list);
  return sum;
}

static int twice(int x) { return 2 * x; }
static int cells[4] = {1, 2, 3, 4};
static struct node last = {NULL, abs}, first = {&last, twice};
static int *inside = &cells[2];
static uintptr_t address = (uintptr_t)&cells[1];
static _Thread_local int per_thread = 5;
extern int alias[4] __attribute__((alias("cells")));

static void pointers(void) {
  int value = opaque(-3);
  for (struct node *volatile n = &first; n; n = n->next)
    value = n->apply(value);
  observe(value + inside[opaque(-1)] + *(int *)address + alias[opaque(3)] + per_thread++);
  uintptr_t tagged = (uintptr_t)&cells[opaque(3)] | 1;
  observe(*(int *)(tagged & ~(uintptr_t)1));
  int *volatile end = cells + 4, *copy;
  for (size_t i = 0; i < sizeof copy; i++)
    ((volatile char *)&copy)[i] = ((volatile char *)&end)[i];
  observe(copy[-1] + (copy > cells) + (copy == end));
  struct node *heap = calloc(1, sizeof *heap + 2 * sizeof(short));
  heap->next = &first;
  heap = realloc(heap, opaque(100));
  observe(heap->tail[1] + heap->next->apply(4));
  void (*volatile release)(void *) = free;
  release(heap);
}

CALLED int ackermann(int m, int n) {
  return m == 0 ? n + 1 : ackermann(m - 1, n == 0 ? 1 : ackermann(m, n - 1));
}

CALLED int computed_goto(int step) {
  static void *const labels[] = {&&add, &&triple, &&done};
  int value = 1;
  goto *labels[step];
add: value += 4; goto *labels[++step];
triple: value *= 3; goto *labels[++step];
done: return value;
}

CALLED const char *day(int number) {
  static const char *const names[] = {"Monday", "Tuesday", "Wednesday"};
  return names[number];
}

static void count_cleanup(int **count) { ++**count; }

static void control(void) {
  int n = opaque(11), copied = 0, a = 1, b = 2;
  switch (n % 4) {
  case 0: do { copied++;
  case 3: copied += 2;
  case 2: copied += 3;
  case 1: copied += 4; } while ((n -= 4) > 0);
  }
  for (int i = 0; i < opaque(5); i++) {
    int kept = a;
    a = b, b = kept;
  }
  observe(copied + 10 * a + b + ackermann(2, opaque(3)) + computed_goto(opaque(0)));
  observe(*day(opaque(2)));
  if (opaque(1))
    goto middle;
  while (n < 5) {
    int history[2];
    n += 2;
  middle:
    history[1] = n;
    if (n == 2) {
      n++;
      goto middle;
    }
    n = history[opaque(1)] + 1;
  }
  for (int size = 1; size < 5; size++) {
    __attribute__((cleanup(count_cleanup))) int *counter = &n;
    int row[size][opaque(2)];
    row[size - 1][1] = size;
    if (size == 2)
      continue;
    if (row[size - 1][1] == 3)
      break;
    n += sizeof row;
  }
  char *blocks[3];
  for (int i = 0; i < 3; i++)
    *(blocks[i] = alloca(opaque(1))) = i;
  observe(n + *blocks[0] + *blocks[2] + ({ int inner[] = {n, 1}; inner[opaque(1)]; }));
}

typedef int lanes __attribute__((vector_size(16)));
typedef short halves __attribute__((vector_size(16)));

CALLED unsigned vectorized(const unsigned char *bytes, int count) {
  unsigned sum = 0;
  for (int i = 0; i < count; i++)
    sum += bytes[i] > 9 ? bytes[i] * 3 : i;
  return sum;
}

static void arithmetic(void) {
  lanes v = {1, -2, opaque(3), 4}, w = (v * v + 70000) >> 1;
  w[opaque(1)] = 9;
  observe(((halves)w)[5] + (v < w)[0] + __builtin_shufflevector(v, w, 5, 0, 2, 7)[0]);
  unsigned char bytes[50];
  for (int i = 0; i < 50; i++)
    bytes[i] = i * 7;
  observe(vectorized(bytes, opaque(50)));
  double real = opaque(7) / 2.0;
  observe((int)(-real * 3) + (real > 3) + (unsigned)__builtin_fabsf((float)real - 9));
  atomic_int shared = 1;
  int wanted = 4;
  observe(atomic_fetch_add(&shared, opaque(3)) + atomic_compare_exchange_strong(&shared, &wanted, 8));
  observe(shared + __sync_fetch_and_nand(&wanted, 6) + wanted);
#ifdef __SIZEOF_INT128__
  static volatile __int128 huge[] = {(__int128)-0x123456789 * 0xfedcba987654321};
  observe(huge[0] / 1000003 + (huge[0] >> 70) + (huge[0] < -((__int128)1 << 80)));
#endif
}

static int prepared;
__attribute__((constructor)) static void prepare(void) { prepared = opaque(6); }

int main(void) {
  observe(prepared);
  aggregates();
  struct big b = {.cells[8] = 1000};
  observe(total("ildspbiiiiil", 1, 1LL << 40, 2.5, "a", (struct pair){1, 2}, b, 3, 4, 5, 6, 7, -8LL));
  pointers();
  control();
  arithmetic();
  observed_all();
}
