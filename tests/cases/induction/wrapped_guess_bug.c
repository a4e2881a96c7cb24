// Needs an alarm: the relation would hold if nothing wrapped round.
#include <assert.h>
extern unsigned __VERIFIER_nondet_uint(void);

int main(void) {
  unsigned char low = 0;
  unsigned steps = 0;
  while (__VERIFIER_nondet_uint()) {
    low++;
    steps++;
  }
  assert(low == steps); // fails
  return 0;
}
