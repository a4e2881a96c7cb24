// The start of every generated program. A test that runs the program defines these macros first, to watch it.
#include <assert.h>
#include <stdlib.h>
#include <string.h>
extern int __VERIFIER_nondet_int(void);
extern void __VERIFIER_assume(int);
#ifndef OBSERVE
#define OBSERVE(x)
#define OBJECT(x)
#define FIELD(x)
#define UNSET_OBJECT(x)
#define LOAD(p, i) (p)[i]
#define STORE(p, i, value) (p)[i] = (value)
#define READ(x) x
#define WRITE(x, value) x = (value)
#define STEP(p, i) ((p) + (i))
#define CLEAR(p, count) memset(p, 0, (count) * sizeof(int))
#define COPY(p, source, count) memcpy(p, source, (count) * sizeof(int))
#define ALLOCATE(count) malloc((count) * sizeof(int))
#define ALLOCATE_ZEROS(count) calloc(count, sizeof(int))
#define RELEASE(p) free(p)
#endif
int shared = 3;
