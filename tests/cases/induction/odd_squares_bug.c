// Needs an alarm: the first odd number is left out.
#include <assert.h>
extern unsigned __VERIFIER_nondet_uint(void);

int main(void) {
  unsigned root = 0, odd = 3, square = 0;
  while (__VERIFIER_nondet_uint()) {
    square += odd;
    odd += 2;
    root++;
  }
  assert(square == root * root); // fails
  return 0;
}
