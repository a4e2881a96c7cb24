#include <assert.h>
#include <stdlib.h>

void work(int), later(void (*)(void));

static void callback(void) { work(0); }
static void die(void) { exit(1); }

int all_of_it(int n) {
  int limit = 3;
  assert(limit == 3);
  later(callback);
  do { work(1); } while (0);
  for (int i = 0; i < limit; i++)
    if (i == 2) work(2);
  if (n > 9) die();
  while (1)
    if (n++ > 5) return n;
}

void ends_in_a_call(void) { die(); }

static int refuse(void) { exit(1); }
int in_an_expression(int n) {
  (void)(n > 0 || refuse());
  return refuse();
}
