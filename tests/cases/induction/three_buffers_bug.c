// Needs an alarm: two of the buffers are the same at first.
#include <assert.h>
extern int __VERIFIER_nondet_int(void);

int main(void) {
  int shown = __VERIFIER_nondet_int() & 255, ready = shown, drawn = shown ^ 2;
  while (__VERIFIER_nondet_int()) {
    assert(shown != drawn); // fails
    int old = shown;
    shown = ready;
    ready = drawn;
    drawn = old;
  }
  return 0;
}
