// latlog check examples/signs.c --analysis examples/signs.dl --checks assert,div-zero
#include <assert.h>

// Signs are enough to see that the divisor is positive.
int share(int total, int guests) {
  if (guests < 0) {
    guests = -guests;
  }
  return total / (guests + 1); // holds: div-zero
}

int factorial(int n) {
  int product = 1;
  for (int i = 1; i <= n; i++) {
    product = product * i;
  }
  assert(product > 0); // holds
  return product;
}

// The guard lets zero through.
int average(int sum, int count) {
  if (count < 0) {
    return 0;
  }
  return sum / count; // fails: div-zero
}
