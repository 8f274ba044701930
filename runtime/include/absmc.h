/* Inputs and assumptions for programs that absmc checks.
 *
 * absmc finds this header by itself. To run a counterexample natively, compile the program with
 * a copy of it and with the file that --harness writes, which defines what is declared here. */
#ifndef ABSMC_H
#define ABSMC_H

#include <stddef.h>

/* Each call returns any value of its type. */
_Bool __VERIFIER_nondet_bool(void);
char __VERIFIER_nondet_char(void);
unsigned char __VERIFIER_nondet_uchar(void);
short __VERIFIER_nondet_short(void);
unsigned short __VERIFIER_nondet_ushort(void);
int __VERIFIER_nondet_int(void);
unsigned __VERIFIER_nondet_uint(void);
long __VERIFIER_nondet_long(void);
unsigned long __VERIFIER_nondet_ulong(void);
long long __VERIFIER_nondet_longlong(void);
unsigned long long __VERIFIER_nondet_ulonglong(void);
size_t __VERIFIER_nondet_size_t(void);

#define absmc_bool() __VERIFIER_nondet_bool()
#define absmc_char() __VERIFIER_nondet_char()
#define absmc_int() __VERIFIER_nondet_int()
#define absmc_uint() __VERIFIER_nondet_uint()
#define absmc_long() __VERIFIER_nondet_long()
#define absmc_ulong() __VERIFIER_nondet_ulong()
#define absmc_size() __VERIFIER_nondet_size_t()

/* Only the executions in which the condition holds go on. */
void __VERIFIER_assume(int condition);
#define absmc_assume(condition) __VERIFIER_assume(!!(condition))

/* A heap block of exactly `size` bytes with any contents. Never NULL; it may be freed. */
void *absmc_buffer(size_t size);

/* A C string of any length and contents, in a heap block that may end at its terminator. */
char *absmc_string(void);

/* Gives the `size` bytes at `start` any contents. */
void absmc_havoc(void *start, size_t size);

#endif
