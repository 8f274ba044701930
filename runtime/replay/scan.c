/* scanf, taking its inputs in the order in which absmc's expansion of a call takes them. */
static int absmc_scan(const char *format, __builtin_va_list arguments) {
  int matched = __absmc_input_int(), assigned = 0;
  while (*format) {
    if (*format++ != '%')
      continue;
    _Bool is_skipped = *format == '*';
    format += is_skipped;
    size_t width = 0, size = sizeof(int);
    for (; *format >= '0' && *format <= '9'; format++)
      width = 10 * width + (*format - '0');
    if (*format == 'h' || *format == 'l') {
      _Bool doubled = format[1] == *format;
      size = *format == 'h' ? 2 - doubled : doubled ? 8 : sizeof(long);
      format += 1 + doubled;
    } else if (*format == 'z' || *format == 't' || *format == 'j' || *format == 'L') {
      size = *format == 'z' || *format == 't' ? sizeof(size_t) : 8;
      format++;
    }
    char letter = *format++;
    const char *set = format;
    if (letter == '[')
      format = strchr(set + 1 + (*set == '^'), ']') + 1;
    if (letter == '%' || is_skipped)
      continue;
    if (letter == 'c')
      size = width ? width : 1;
    if (letter == 'e' || letter == 'f' || letter == 'g')
      size = format[-2] == 'l' ? 8 : 4;
    void *target = __builtin_va_arg(arguments, void *);
    if (letter == 's')
      __absmc_scan_word(assigned++ < matched, target, width ? width : (size_t)-1);
    else if (letter == '[')
      __absmc_scan_set(assigned++ < matched, target, width ? width : (size_t)-1,
                       (const unsigned char *)set, format - 1 - set);
    else
      __absmc_scan_bytes(assigned++ < matched, target, size);
  }
  return matched;
}

#define ABSMC_SCANNER(name, ...)                                                                   \
  int name(__VA_ARGS__, ...) {                                                                     \
    __builtin_va_list arguments;                                                                   \
    __builtin_va_start(arguments, format);                                                         \
    return absmc_scan(format, arguments);                                                          \
  }
ABSMC_SCANNER(scanf, const char *format)
ABSMC_SCANNER(__isoc99_scanf, const char *format)
ABSMC_SCANNER(__isoc23_scanf, const char *format)
ABSMC_SCANNER(fscanf, void *stream, const char *format)
ABSMC_SCANNER(__isoc99_fscanf, void *stream, const char *format)
ABSMC_SCANNER(__isoc23_fscanf, void *stream, const char *format)
