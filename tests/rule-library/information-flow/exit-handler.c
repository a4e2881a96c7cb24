#include <stdlib.h>

static int data = 42;
void out(int);
static void farewell(void) { out(1); }  // fails: information-flow

int main(void) {
  if (data) atexit(farewell);
}
