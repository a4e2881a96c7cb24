// A library function does not come back if its callback exits.
#include <stdlib.h>

static int data = 42;
void out(int);
static int compare(const void *a, const void *b) { exit(0); }

int main(void) {
  int pair[2] = {0};
  if (data) qsort(pair, 2, sizeof *pair, compare);
  out(1);  // fails: information-flow
}
