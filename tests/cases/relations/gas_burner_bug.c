// Like gas_burner.c, but the bound is too tight for a first leak of 10 seconds.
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
    assert(6 * leak <= time + 49); // fails
    clock = 0;
    while (clock < 50 || (clock < 1000 && __VERIFIER_nondet_int() > 0)) {
      clock = clock + 1;
      time = time + 1;
    }
  }
  return 0;
}
