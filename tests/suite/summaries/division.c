// Division by repeated subtraction, the running example of Boutonnet and Halbwachs.
#include <assert.h>
extern int __VERIFIER_nondet_int(void);
extern void __VERIFIER_assume(int);

static void divide(int a, int b, int *q, int *r) {
  assert(a >= 0 && b >= 1); // holds
  *q = 0;
  *r = a;
  while (*r >= b) {
    *r = *r - b; // holds: overflow
    *q = *q + 1; // holds: overflow
  }
}

int main(void) {
  int a = __VERIFIER_nondet_int(), b = __VERIFIER_nondet_int();
  __VERIFIER_assume(a >= 0 && b >= 1);
  int q, r;
  divide(a, b, &q, &r);
  if (a < b) {
    assert(q == 0 && r == a); // holds
  } else {
    assert(q >= 1); // holds
    assert(0 <= r && r < b); // holds
    assert((long long)a + 1 >= (long long)b + q + r); // holds
    assert(q >= 2); // fails
  }
  return q; // holds: uninit
}
