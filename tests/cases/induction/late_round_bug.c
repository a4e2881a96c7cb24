// Needs an alarm: the failure comes after more rounds than an induction assumes or an unrolling makes.
#include <assert.h>
extern unsigned __VERIFIER_nondet_uint(void);

int main(void) {
  unsigned state = 1, rounds = 0;
  while (__VERIFIER_nondet_uint()) {
    state = state * 5 + 1;
    rounds++;
    assert(rounds != 300 || (state & 1) == 0); // fails
  }
  return 0;
}
