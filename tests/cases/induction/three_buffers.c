// Needs induction over three rounds: that two buffers differ says nothing of the third.
#include <assert.h>
extern int __VERIFIER_nondet_int(void);

int main(void) {
  int shown = __VERIFIER_nondet_int() & 255, ready = shown ^ 1, drawn = shown ^ 2;
  while (__VERIFIER_nondet_int()) {
    assert(shown != drawn); // holds
    int old = shown;
    shown = ready;
    ready = drawn;
    drawn = old;
  }
  return 0;
}
