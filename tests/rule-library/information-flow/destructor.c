#include <stdlib.h>

static int data = 42;
void out(int);
__attribute__((destructor)) static void farewell(void) { out(1); }  // fails: information-flow

int main(void) {
  if (data) abort();
}
