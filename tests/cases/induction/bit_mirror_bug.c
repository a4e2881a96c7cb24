// Needs an alarm: the last bit is not moved.
#include <assert.h>
extern unsigned __VERIFIER_nondet_uint(void);

int main(void) {
  unsigned word = __VERIFIER_nondet_uint() & 0xfffff, rest = word, mirrored = 0;
  for (int i = 0; i < 19; i++) {
    mirrored = mirrored << 1 | (rest & 1);
    rest >>= 1;
  }
  assert((mirrored & 1) == word >> 19); // fails
  return 0;
}
