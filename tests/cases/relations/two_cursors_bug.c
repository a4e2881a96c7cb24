// Like two_cursors.c, but the last place is written too.
#include <assert.h>
extern int __VERIFIER_nondet_int(void);

int main(void) {
  int length = __VERIFIER_nondet_int();
  int kept = 0;
  for (int seen = 0; seen < length; seen++) {
    if (__VERIFIER_nondet_int() > 0) {
      assert(kept < length - 1); // fails
      kept = kept + 1;
    }
  }
  return kept;
}
