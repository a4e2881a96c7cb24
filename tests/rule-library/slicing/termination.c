// What may keep control from getting to the criterion is in the slice. A loop that ends is not.
#include <stdlib.h>

void __latlog_slice(int), __latlog_terminates(void);

static int result;

static void check(int n) {
  if (n > 9)  // fails: slice
    exit(1);  // fails: slice
}

int main(int argc, char **argv) {
  unsigned a = argc;  // fails: slice
  unsigned b = argc;
  while (a != 7)  // fails: slice
    a += 2;       // fails: slice
  while (b != 7) {
    __latlog_terminates();
    b++;
  }
  check(argc);             // fails: slice
  result = 5;              // fails: slice
  __latlog_slice(result);  // fails: slice
}
