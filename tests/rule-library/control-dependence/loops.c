// Lines count from the start of each function. The first two are figure 2 (B) of the paper.
#include <stdlib.h>

int test(void);
void step(void), __latlog_terminates(void);

void may_diverge(void) {
  while (test())
    step();  // fails: always "{ +1 }"
  step();    // fails: always "{ +1 }"
}

void terminates(void) {
  while (test()) {
    __latlog_terminates();
    step();  // fails: always "{ +1 }"
  }
  step();  // holds: always
}

void counts(int n) {
  for (int i = 0; i < n; i++)
    if (test())
      step();  // fails: always "{ +2 }"
  step();      // holds: always
}

void in_every_round(void) {
  do {
    if (test()) test();
    step();  // fails: always "{ +4 }"
  } while (test());
  step();  // fails: always "{ +4 }"
}

void loop_in_a_branch(void) {
  if (test())
    for (;;) test();
  step();  // fails: always "{ +1 }"
}

void irreducible(void) {
  if (test()) goto inside;
  while (test()) {
    test();
  inside:
    test();
  }
  step();  // fails: always "{ +2 }"
}

static void check(int n) { if (n) exit(1); }
static int recurse(int n) { return n ? recurse(n + 2) : 0; }

void after_calls(int n) {
  check(n);
  if (n) test();
  step();  // fails: always "{ +1 }"
  recurse(n);
  if (n) test();
  step();  // fails: always "{ +4 }"
}
