// Needs an alarm: a byte is begun on the wrong nibble.
#include <assert.h>
extern int __VERIFIER_nondet_int(void);

int main(void) {
  int nibbles = 0, bytes = 0;
  while (nibbles < 5000 && __VERIFIER_nondet_int()) {
    if (nibbles % 2 == 1) bytes++;
    nibbles++;
  }
  assert(bytes == (nibbles + 1) / 2); // fails
  return 0;
}
