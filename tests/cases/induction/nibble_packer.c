// Needs a relation under a guard: how bytes and nibbles are related depends on a parity.
#include <assert.h>
extern int __VERIFIER_nondet_int(void);

int main(void) {
  int nibbles = 0, bytes = 0;
  while (nibbles < 5000 && __VERIFIER_nondet_int()) {
    if (nibbles % 2 == 0) bytes++;
    nibbles++;
  }
  assert(bytes == (nibbles + 1) / 2); // holds
  return 0;
}
