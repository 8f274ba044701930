/* The models as one module, from which the linker takes what a program needs. */
#define ABSMC_MODELS
#include "allocators.c"
#include "calendar.c"
#include "ctype.c"
#include "streams.c"

#include "environment.c"
#include "format.c"
#include "getopt.c"
#include "outside.c"
#include "stdlib.c"
#include "string.c"
#include "wide.c"

/* These use what is static in the files above. */
#include "math.c"
#include "scan.c"
#include "vformat.c"

/* These are other ways into the functions above. */
#include "aliases.c"
#include "members.c"
