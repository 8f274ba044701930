/* Functions whose results come from outside the program.
 *
 * A replay harness holds a copy of each one that the program uses, fed with the recorded inputs.
 * So each is one paragraph, and calls nothing but model.h and earlier paragraphs. */
#include "model.h"

void *absmc_buffer(size_t size) { return __absmc_allocate(size); }

void absmc_havoc(void *start, size_t size) { __absmc_havoc(start, size); }

char *absmc_string(void) {
  size_t length = __absmc_input_size();
  __VERIFIER_assume(length < __PTRDIFF_MAX__);
  char *text = __absmc_allocate(length + 1);
  text[length] = 0;
  return text;
}

char *__absmc_system_string(void) {
  size_t length = __absmc_input_size();
  __VERIFIER_assume(length < __PTRDIFF_MAX__);
  char *text = __absmc_provide(length + 1);
  text[length] = 0;
  return text;
}

char **__absmc_strings(int count) {
  __VERIFIER_assume((size_t)count < __PTRDIFF_MAX__ / sizeof(char *));
  char **strings = __absmc_provide(((size_t)count + 1) * sizeof(char *));
  for (int i = 0; i < count; i++)
    strings[i] = __absmc_system_string();
  strings[count] = NULL;
  return strings;
}

char *getenv(const char *name) {
  size_t length = strlen(name);
#ifdef ABSMC_MODELS
  /* The same name has the same answer; see getenv.recalled. Here, a run may not ask twice. */
  static const char *last_name;
  if (name == last_name)
    APPROXIMATE(getenv);
  last_name = name;
  return __absmc_input_bool() ? __absmc_system_string() : NULL;
#else
  static struct { char name[256], *value; } known[256], *end = known;
  for (int i = 0; known + i < end; i++)
    if (__builtin_strcmp(known[i].name, name) == 0)
      return known[i].value;
  char *value = __absmc_input_bool() ? __absmc_system_string() : NULL;
  if (end < known + 256 && length < sizeof end->name)
    __builtin_memcpy(end->name, name, length), end++->value = value;
  return value;
#endif
}

char *strerror(int number) {
  enum { LONGEST_MESSAGE = 49 };
  size_t length = __absmc_input_size();
  __VERIFIER_assume(length < LONGEST_MESSAGE);
  char *text = __absmc_provide(length + 2);
  text[length + 1] = 0;
  return text;
}

int rand(void) {
  int value = __absmc_input_int();
  __VERIFIER_assume(value >= 0);
  return value;
}

long random(void) { return rand(); }

void srand(unsigned seed) {}

void srandom(unsigned seed) {}

long time(long *result) {
  long now = __absmc_input_long();
  __VERIFIER_assume(now > -(1LL << 55) && now < 1LL << 55); /* The year fits an int. */
  if (result != NULL)
    *result = now;
  return now;
}

long clock(void) {
  long used = __absmc_input_long();
  __VERIFIER_assume(sizeof(long) == 4 || (used >= -1 && used < 1LL << 55));
  return used;
}

int clock_gettime(int clock, long now[2]) {
  enum { LAST_USUAL_CLOCK = 1, BILLION = 1000000000 }; /* CLOCK_MONOTONIC */
  if ((clock < 0 || clock > LAST_USUAL_CLOCK) && __absmc_input_bool())
    return -1;
  long seconds = __absmc_input_long(), nanoseconds = __absmc_input_long();
  /* Linux counts nanoseconds in 63 bits. */
  __VERIFIER_assume(seconds >= 0 && seconds < __LONG_LONG_MAX__ / BILLION);
  __VERIFIER_assume(nanoseconds >= 0 && nanoseconds < BILLION);
  now[0] = seconds, now[1] = nanoseconds;
  return 0;
}

int gettimeofday(long now[2], int zone[2]) {
  if (now != NULL) {
    clock_gettime(0, now);
    now[1] /= 1000;
  }
  if (zone != NULL)
    __absmc_havoc(zone, 2 * sizeof *zone);
  return 0;
}

struct tm *localtime_r(const long *moment, struct tm *result) {
  struct tm *gmtime_r(const long *, struct tm *);
  int offset = __absmc_input_int();
  long local;
  __VERIFIER_assume(offset >= -26 * 3600 && offset <= 26 * 3600);
  if (__builtin_add_overflow(*moment, offset, &local))
    local = *moment, offset = 0;
  if (gmtime_r(&local, result) == NULL)
    return NULL;
  result->offset = offset;
  result->is_summer = __absmc_input_bool();
  result->zone = __absmc_system_string();
  return result;
}

struct tm *localtime(const long *moment) {
  struct tm *gmtime(const long *);
  long any = 0; /* The two share one structure. */
  return localtime_r(moment, gmtime(&any));
}

char *getcwd(char *path, size_t size) {
  size_t length = __absmc_input_size();
  __VERIFIER_assume(length < __PTRDIFF_MAX__);
  if (path == NULL && size == 0)
    size = length + 1;
  if (length == 0 || length >= size || (path == NULL && (path = malloc(size)) == NULL))
    return NULL;
  __absmc_havoc(path, length);
  path[0] = '/';
  path[length] = 0;
  return path;
}

int gethostname(char *name, size_t size) {
  enum { LONGEST_NAME = 64 };
  size_t length = __absmc_input_size();
  __VERIFIER_assume(length <= LONGEST_NAME);
  __absmc_havoc(name, length < size ? length : size);
  if (length >= size)
    return -1;
  name[length] = 0;
  return 0;
}

char *setlocale(int category, const char *name) {
  _Bool may_fail = name != NULL && !(strlen(name) == 1 && name[0] == 'C');
  return may_fail && __absmc_input_bool() ? NULL : __absmc_system_string();
}

int pipe(int ends[2]) {
  if (__absmc_input_bool())
    return -1;
  ends[0] = rand();
  ends[1] = rand();
  return 0;
}

void *tmpfile(void) {
  if (__absmc_input_bool())
    return NULL;
  char *block = __absmc_allocate(2);
  return block + 1;
}

void *fdopen(int descriptor, const char *mode) {
  (void)strlen(mode);
  return tmpfile();
}

void *fopen(const char *path, const char *mode) {
  (void)strlen(path);
  return fdopen(0, mode);
}

void *fopen64(const char *path, const char *mode) { return fopen(path, mode); }

int fclose(void *stream) {
  OPEN(stream);
  __absmc_close(stream);
  return __absmc_input_bool() ? EOF : 0;
}

void *popen(const char *command, const char *mode) { return fopen(command, mode); }

int pclose(void *stream) { return fclose(stream) == EOF ? -1 : rand() % 65536; }

void *freopen(const char *path, const char *mode, void *stream) {
  if (path != NULL)
    (void)strlen(path);
  (void)strlen(mode);
  OPEN(stream);
  return __absmc_input_bool() ? NULL : stream;
}

int setvbuf(void *stream, char *buffer, int mode, size_t size) {
  OPEN(stream);
  if (buffer != NULL)
    __absmc_havoc(buffer, size);
  return __absmc_input_bool() ? EOF : 0;
}

void setbuf(void *stream, char *buffer) {
  enum { BUFFER_SIZE = 8192 }; /* BUFSIZ */
  OPEN(stream);
  if (buffer != NULL)
    __absmc_havoc(buffer, BUFFER_SIZE);
}

int fflush(void *stream) {
  if (stream != NULL)
    OPEN(stream);
  return __absmc_input_bool() ? EOF : 0;
}

int feof(void *stream) {
  OPEN(stream);
  return __absmc_input_bool();
}

int ferror(void *stream) { return feof(stream); }

void clearerr(void *stream) { OPEN(stream); }

void rewind(void *stream) { OPEN(stream); }

int fseek(void *stream, long offset, int origin) { return -feof(stream); }

long ftell(void *stream) {
  OPEN(stream);
  long position = __absmc_input_long();
  __VERIFIER_assume(position >= -1);
  return position;
}

int fileno(void *stream) {
  OPEN(stream);
  return stream == stdin ? 0 : stream == stdout ? 1 : stream == stderr ? 2 : rand();
}

int ungetc(int c, void *stream) {
  _Bool takes_only_one = feof(stream);
  if (c == EOF || (takes_only_one && __absmc_pushed != EOF))
    return EOF;
  return __absmc_pushed = (unsigned char)c;
}

int getchar(void) {
  int c = __absmc_input_int();
  __VERIFIER_assume(c >= EOF && c <= 255);
  if (__absmc_pushes_back()) {
    /* Other code may have read it meanwhile, so a proof can't count on getting it back. */
    if (__absmc_pushed != EOF && c != __absmc_pushed)
      APPROXIMATE(ungetc);
    __absmc_pushed = EOF;
  }
  return c;
}

int fgetc(void *stream) {
  OPEN(stream);
  return getchar();
}

int getc(void *stream) { return fgetc(stream); }

int _IO_getc(void *stream) { return fgetc(stream); }

int getc_unlocked(void *stream) { return fgetc(stream); }

int getchar_unlocked(void) { return getchar(); }

char *fgets(char *line, int size, void *stream) {
  int length = 0;
  for (int c = 0; size > 1 && length < size - 1 && c != '\n' && (c = fgetc(stream)) != EOF;)
    line[length++] = (char)c;
  if (length == 0 && size != 1)
    return NULL;
  line[length] = 0;
  return line;
}

_Bool __absmc_grow_line(char **line, size_t *capacity, size_t needed) {
  size_t spare = __absmc_input_size();
  __VERIFIER_assume(spare < __PTRDIFF_MAX__ - needed);
  char *larger = realloc(*line, needed + spare);
  if (larger == NULL)
    return 0;
  *line = larger;
  *capacity = needed + spare;
  return 1;
}

ssize_t getdelim(char **line, size_t *capacity, int delimiter, void *stream) {
  size_t length = 0;
  if (*line == NULL || *capacity == 0) {
    *line = NULL;
    if (!__absmc_grow_line(line, capacity, 1))
      return -1;
  }
  for (int c = EOF; c != (unsigned char)delimiter && (c = fgetc(stream)) != EOF; length++) {
    if (length + 2 > *capacity && !__absmc_grow_line(line, capacity, length + 2))
      return -1;
    (*line)[length] = (char)c;
    (*line)[length + 1] = 0;
  }
  return length > 0 ? (ssize_t)length : -1;
}

ssize_t getline(char **line, size_t *capacity, void *stream) {
  return getdelim(line, capacity, '\n', stream);
}

ssize_t __getdelim(char **line, size_t *capacity, int delimiter, void *stream) {
  return getdelim(line, capacity, delimiter, stream);
}

size_t fread(void *start, size_t size, size_t count, void *stream) {
  OPEN(stream);
  size_t delivered = __absmc_input_size();
  __VERIFIER_assume(delivered <= (size == 0 ? 0 : count));
  /* The stream may end inside the next element. */
  __absmc_havoc(start, delivered * size + (delivered < count && size > 0 ? size - 1 : 0));
  return delivered;
}

ssize_t read(int descriptor, void *start, size_t size) {
  return __absmc_input_bool() ? -1 : (ssize_t)fread(start, 1, size, "an open stream");
}

ssize_t pread(int descriptor, void *start, size_t size, long position) {
  return read(descriptor, start, size);
}

ssize_t recv(int socket, void *start, size_t size, int flags) {
  enum { GIVES_WHOLE_LENGTH = 0x20 }; /* MSG_TRUNC */
  ssize_t received = read(socket, start, size);
  if (flags & GIVES_WHOLE_LENGTH && received >= 0 && (size_t)received == size) {
    received = __absmc_input_long();
    __VERIFIER_assume(received >= (ssize_t)size);
  }
  return received;
}

ssize_t recvfrom(int socket, void *start, size_t size, int flags, void *sender, unsigned *length) {
  enum { LARGEST_ADDRESS = 128 };
  ssize_t received = recv(socket, start, size, flags);
  if (received >= 0 && sender != NULL) {
    size_t needed = __absmc_input_size();
    __VERIFIER_assume(needed <= LARGEST_ADDRESS);
    __absmc_havoc(sender, needed < *length ? needed : *length);
    *length = needed;
  }
  return received;
}

ssize_t readlink(const char *path, char *start, size_t size) {
  (void)strlen(path);
  ssize_t length = read(0, start, size);
  return length == 0 ? -1 : length;
}

void __absmc_scan_bytes(int succeeds, void *start, size_t size) {
  if (succeeds)
    __absmc_havoc(start, size);
}

void __absmc_scan_word(int succeeds, char *word, size_t limit) {
  if (succeeds) {
    size_t length = 0;
    do {
      int c = getchar();
      __VERIFIER_assume(c != EOF && c != ' ' && (c < '\t' || c > '\r'));
      word[length++] = (char)c;
    } while (length < limit && __absmc_input_bool());
    word[length] = 0;
  }
}

_Bool __absmc_is_in_set(const unsigned char *set, size_t size, unsigned char c) {
  _Bool is_complement = set[0] == '^', found = 0;
  for (size_t i = is_complement; i < size; i++) {
    _Bool is_range = set[i] == '-' && i > is_complement && i + 1 < size && set[i - 1] <= set[i + 1];
    found |= is_range ? c >= set[i - 1] && c <= set[i + 1] : c == set[i];
  }
  return found != is_complement;
}

void __absmc_scan_set(int succeeds, char *word, size_t limit, const unsigned char *set,
                      size_t size) {
  if (succeeds) {
    size_t length = 0;
    do {
      int c = getchar();
      __VERIFIER_assume(c != EOF && __absmc_is_in_set(set, size, c));
      word[length++] = (char)c;
    } while (length < limit && __absmc_input_bool());
    word[length] = 0;
  }
}

int putchar(int c) { return __absmc_input_bool() ? EOF : (unsigned char)c; }

int fputc(int c, void *stream) {
  OPEN(stream);
  return putchar(c);
}

int putc(int c, void *stream) { return fputc(c, stream); }

int _IO_putc(int c, void *stream) { return fputc(c, stream); }

int putc_unlocked(int c, void *stream) { return fputc(c, stream); }

int puts(const char *text) {
  (void)strlen(text);
  return __absmc_input_bool() ? rand() : EOF;
}

int fputs(const char *text, void *stream) {
  OPEN(stream);
  return puts(text);
}

void perror(const char *text) {
  if (text != NULL)
    (void)strlen(text);
}

size_t fwrite(const void *start, size_t size, size_t count, void *stream) {
  OPEN(stream);
  READABLE(start, size * count);
  size_t lost = __absmc_input_size();
  __VERIFIER_assume(lost <= count);
  return size == 0 ? 0 : count - lost;
}

ssize_t write(int descriptor, const void *start, size_t size) {
  size_t written = fwrite(start, 1, size, "an open stream");
  return __absmc_input_bool() ? -1 : (ssize_t)written;
}

ssize_t pwrite(int descriptor, const void *start, size_t size, long position) {
  return write(descriptor, start, size);
}

ssize_t send(int socket, const void *start, size_t size, int flags) {
  return write(socket, start, size);
}

ssize_t sendto(int socket, const void *start, size_t size, int flags, const void *receiver,
               unsigned length) {
  if (receiver != NULL)
    READABLE(receiver, (size_t)length);
  return write(socket, start, size);
}

char *gets(char *line) {
  size_t length = 0;
  int c;
  while ((c = getchar()) != EOF && c != '\n')
    line[length++] = (char)c;
  if (c == EOF && length == 0)
    return NULL;
  line[length] = 0;
  return line;
}
