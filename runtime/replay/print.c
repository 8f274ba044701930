/* The streams that this file opens are not real ones, so all output goes to standard output. */
int vprintf(const char *format, __builtin_va_list arguments);

int fprintf(void *stream, const char *format, ...) {
  OPEN(stream);
  __builtin_va_list arguments;
  __builtin_va_start(arguments, format);
  return vprintf(format, arguments);
}
