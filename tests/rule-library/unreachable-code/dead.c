#include <stdlib.h>

void work(int);

static void trace(void) { work(0); }  // fails: unreachable-code "the static function trace never runs"
static void die(void) { exit(1); }

int constant_tests(int n) {
  int debug = 0, mode = 2;
  if (debug) {
    trace();  // fails: unreachable-code "this code never runs"
    if (n) work(1);
  }
  switch (mode) {
  case 1:
    n = 5;  // fails: unreachable-code
    break;
  case 2:
    work(2);
  }
  if (mode > 2)
    return 1;  // fails: unreachable-code
  return n;
}

void after_a_call(int n) {
  if (n) {
    die();
    work(3);  // fails: unreachable-code
  }
  int forever = 1;
  while (forever) work(4);
  work(5);  // fails: unreachable-code
}
