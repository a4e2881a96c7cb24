#include <assert.h>
int __VERIFIER_nondet_int(void);
#define ANY __VERIFIER_nondet_int()

void side_entry(int skip) {
  int n = 0;
  if (skip)
    goto middle;
  while (ANY) {
    assert(!skip); // fails
  middle:
    n = 1;
  }
  assert(n == 0); // fails
}

void deep_join(int a, int b, int c, int d, int e) {
  int x = 0, y = a;
  if (a)
    if (b)
      if (c)
        if (d)
          if (e)
            x = 1;
  if (x)
    assert(y != 0); // holds
  assert(x == 0); // fails
}

static int level;
void memory_in_a_loop(int kept) {
  int cell[2] = {kept, 0};
  level = 0;
  while (ANY)
    if (ANY)
      level = cell[1] = 1;
  assert(cell[0] == kept); // holds
  if (ANY)
    assert(cell[1] == 0); // fails
  assert(level == 0); // fails
}
