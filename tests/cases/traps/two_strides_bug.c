// Two counters are each the other's stride, so their product arises in both orders.
#include <assert.h>
unsigned __VERIFIER_nondet_uint(void);
int main(void) {
  unsigned a = 0, b = 0, sum = 0, n = __VERIFIER_nondet_uint();
  while (a < n) a++;
  while (b < n) b++;
  for (unsigned i = 0; i < n; i++) sum += a + b;
  assert(sum == 0); // fails
}
