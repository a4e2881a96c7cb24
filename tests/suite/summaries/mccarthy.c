// McCarthy's function, which needs a summary that is cut along the cases of its own calls.
#include <assert.h>
extern int __VERIFIER_nondet_int(void);

static int f91(int x) {
  if (x > 100) return x - 10; // holds: overflow
  return f91(f91(x + 11)); // holds: overflow
}

int main(void) {
  int x = __VERIFIER_nondet_int();
  int y = f91(x);
  if (x >= 101) {
    assert(y == x - 10); // holds
  } else {
    assert(y == 91); // holds
  }
  assert(y == 91); // fails
  return 0;
}
