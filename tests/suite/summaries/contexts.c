// Blocks that are analysed only on demand, in contexts that are made general enough to be reused.
#include <assert.h>
extern int __VERIFIER_nondet_int(void);

static int noise(int rounds) {
  unsigned mix = 1;
  for (int i = 0; i < rounds; i++) mix = mix * mix + 7;
  return mix & 255;
}

static int away(int x) { return x > 0 ? x + 1 : x - 1; }
static int fibonacci(int n) { return n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2); }

int main(void) {
  int hash = noise(__VERIFIER_nondet_int());
  assert(away(11) == 12); // holds
  assert(away(50) == 51); // holds
  assert(away(7) + away(900) == 909); // holds
  int steps = 0;
  for (int i = 0; i < 40; i++) steps += 2;
  assert(steps == 80); // holds
  assert(fibonacci(9) == 34); // holds
  return hash;
}
