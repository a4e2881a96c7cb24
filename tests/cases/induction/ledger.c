// Needs an equation modulo 2^32: each balance may wrap round, but their total does not change.
#include <assert.h>
extern unsigned __VERIFIER_nondet_uint(void);

int main(void) {
  unsigned cash = __VERIFIER_nondet_uint(), bank = __VERIFIER_nondet_uint(), owed = 0;
  unsigned total = cash + bank;
  while (__VERIFIER_nondet_uint()) {
    unsigned amount = __VERIFIER_nondet_uint();
    if (amount & 1) {
      cash -= 7;
      bank += 7;
    } else {
      bank += 3;
      owed += 3;
    }
  }
  assert(cash + bank - owed == total); // holds
  return 0;
}
