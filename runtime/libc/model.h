/* What the models are written in. They use no system header, so they build for any target. */
#ifndef ABSMC_MODEL_H
#define ABSMC_MODEL_H

typedef __SIZE_TYPE__ size_t;
typedef __PTRDIFF_TYPE__ ssize_t;
typedef __WCHAR_TYPE__ wchar_t;

#define NULL ((void *)0)
#define EOF (-1)

/* These are instructions to absmc. A replay harness defines them from the recorded run. */
_Bool __absmc_input_bool(void);
int __absmc_input_int(void);
long __absmc_input_long(void);
size_t __absmc_input_size(void);
void *__absmc_allocate(size_t size);
#ifdef ABSMC_MODELS
void *__absmc_provide(size_t size); /* A block that the program may not free. */
#else
#define __absmc_provide __absmc_allocate
#endif
void __absmc_havoc(void *start, size_t size);
void __VERIFIER_assume(int condition);
void __absmc_out_of_bounds(void);
void __absmc_overlap(void);
void __absmc_closed_stream(void);
void __absmc_missing_argument(void);
void __absmc_unknown_conversion(void);
_Bool __absmc_checks_memory(void);
_Bool __absmc_same_object(const void *first, const void *second);

void *malloc(size_t size);
void *realloc(void *block, size_t size);
void free(void *block);
char *strchr(const char *s, int c);
size_t strlen(const char *s);
size_t strnlen(const char *s, size_t limit);

/* Checks that the bytes can be read: an object has no holes, so its two ends are enough. */
#define READABLE(start, size)                                                                      \
  do {                                                                                             \
    if ((size) > __PTRDIFF_MAX__)                                                                  \
      __absmc_out_of_bounds();                                                                     \
    if ((size) > 0) {                                                                              \
      (void)((const volatile char *)(start))[0];                                                   \
      (void)((const volatile char *)(start))[(size) - 1];                                          \
    }                                                                                              \
  } while (0)

/* Checks that a stream is neither NULL nor closed. */
#ifdef ABSMC_MODELS
void __absmc_use_stream(const void *stream);
#define OPEN(stream) __absmc_use_stream(stream)
#else
#define OPEN(stream) ((void)*(const volatile char *)(stream))
#define __absmc_close(stream)                                                                      \
  (stream == stdin || stream == stdout || stream == stderr ? (void)0 : free((char *)stream - 1))
#endif

/* Marks what a proof may pass, but no counterexample: the real function would hardly do it. */
#ifdef ABSMC_MODELS
#define APPROXIMATE(name)                                                                          \
  do {                                                                                             \
    void __absmc_approximate_##name(void);                                                         \
    __absmc_approximate_##name();                                                                  \
  } while (0)
_Bool __absmc_pushes_back(void); /* Whether the program uses ungetc. */
#else
#define APPROXIMATE(name) ((void)0)
#define __absmc_pushes_back() 1
#endif

/* What ungetc has pushed back, if that has not been read yet. */
static int __absmc_pushed = EOF;

struct tm {
  int second, minute, hour, day, month, year, weekday, yearday, is_summer;
  long offset;
  const char *zone;
};

#endif
