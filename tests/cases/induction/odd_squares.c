// Needs an equation with a square: the odd numbers add up to squares.
#include <assert.h>
extern unsigned __VERIFIER_nondet_uint(void);

int main(void) {
  unsigned root = 0, odd = 1, square = 0;
  while (__VERIFIER_nondet_uint()) {
    square += odd;
    odd += 2;
    root++;
  }
  assert(square == root * root); // holds
  return 0;
}
