// Needs a short loop unrolled: each round moves one bit, and no linear relation holds.
#include <assert.h>
extern unsigned __VERIFIER_nondet_uint(void);

int main(void) {
  unsigned word = __VERIFIER_nondet_uint() & 0xfffff, rest = word, mirrored = 0;
  for (int i = 0; i < 20; i++) {
    mirrored = mirrored << 1 | (rest & 1);
    rest >>= 1;
  }
  assert((mirrored & 1) == word >> 19); // holds
  return 0;
}
