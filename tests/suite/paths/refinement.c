#include <assert.h>
int __VERIFIER_nondet_int(void);
#define ANY __VERIFIER_nondet_int()

// The link between `mode` and `open` must outlast two loops, and no interval can hold the mask.
void handle(unsigned mode) {
  int open = 0;
  if (mode & 4u)
    open = 1;
  while (ANY) {}
  while (ANY) {}
  if (mode & 4u)
    assert(open == 1); // holds
  if (mode & 8u)
    assert(open == 1); // fails
}
