// Needs acceleration of two nested phases: a leak lasts at most 10 seconds, and the next is at least 50 seconds away.
#include <assert.h>
extern int __VERIFIER_nondet_int(void);

int main(void) {
  int time = 0;
  int leak = 0;
  while (time < 1000000) {
    int clock = 0;
    while (clock < 10 && __VERIFIER_nondet_int() > 0) {
      clock = clock + 1;
      time = time + 1;
      leak = leak + 1;
    }
    assert(6 * leak <= time + 50); // holds
    clock = 0;
    while (clock < 50 || (clock < 1000 && __VERIFIER_nondet_int() > 0)) {
      clock = clock + 1;
      time = time + 1;
    }
  }
  return 0;
}
