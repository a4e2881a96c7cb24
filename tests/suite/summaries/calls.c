// Calls that are never followed, in a caller that needs its paths kept apart.
#include <assert.h>
#include <stdlib.h>
extern int __VERIFIER_nondet_int(void);

static int twice(int n) { return n <= 0 ? 0 : twice(n - 1) + 2; }
static int stop(int n) { if (n > 0) return stop(n - 1); exit(0); }

int main(void) {
  int n = __VERIFIER_nondet_int();
  if (n < 0 || n > 1000) {
    char *lost = malloc(1); // fails: leak
    lost = 0;
    return stop(3) + !lost;
  }
  int doubled = twice(n);
  assert((doubled ^ n << 1) == 0); // holds
  assert(doubled != 1234); // fails
  return 0;
}
