/* The models as one module, from which the linker takes what a program needs. */
#define ABSMC_MODELS
#include "allocators.c"
#include "ctype.c"
#include "environment.c"
#include "format.c"
#include "stdlib.c"
#include "string.c"
