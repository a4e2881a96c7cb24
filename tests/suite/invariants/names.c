// Places where a name is easily tied to the wrong value, or where C's arithmetic is not that of the integers.
// `says: TEXT` must be a line of the invariant of its line, and `silent: NAME` must not occur in it.
#include <assert.h>
#include <stddef.h>
#include <stdlib.h>
int __VERIFIER_nondet_int(void);
#define any() __VERIFIER_nondet_int()

#define REPEAT(i, n) for (int i = 0; i < (n); i++)
#define SWAP(a, b) do { int x = a; a = b; b = x; } while (0)

int level = 3;
static int table[64];

static void use(int value) { table[value & 63] = 1; }

static void shadows(void) {
  int x = 1;
  {
    use(x); // says: x == 1
    int x = 2;
    use(x); // says: x == 2
    for (int x = 5; x < 8; x++) // says: 5 <= x && x <= 8
      use(x); // says: 5 <= x && x <= 7
    use(x); // says: x == 2
  }
  use(x); // says: x == 1
  { int x;
    x = any(); // silent: x
    use(x); }
  { double x = 0.5;
    use(x); } // silent: x
  { enum { x = 9 };
    use(x); } // silent: x
  { static int x = 40;
    use(x); } // says: x == 40
  REPEAT(x, 3) {
    use(x); // says: 0 <= x && x <= 2
  }
  switch (any() & 1) {
    int y;
  default:
    y = 4;
    use(x + y); // says: x == 1
  }
}

static void add(int *to, int amount) { *to += amount; }

static void global_and_local(void) {
  use(level); // says: level == 3
  int level = 8, boxed = 2, *pointer = &boxed;
  add(pointer, level); // says: level == 8
  use(boxed); // says: boxed == 10
}

static void assignments(int n) {
  int a = 1, b = 2;
  a = 5; use(a); // says: a == 1
  a = 6; // says: a == 5
  a = 7; // says: a == 6
  SWAP(a, b);
  use( // says: a == 2
      a++);
  int old = 0, unread = 0;
  for (int i = 0; i < n; i++) {
    use(old); // silent: unread
    unread = old = i;
  }
  if (n > 3) unread = 9;
  use(a); // silent: unread
  goto later;
earlier:
  use(a); // says: a == 30
  return;
later:
  a = 30;
  goto earlier;
}

static void definitions(int n) {
  int next = n + 1, scaled = 4 * next - n;
  size_t rest = (size_t)n - 3;
  unsigned char low = n;
  use(n); // says: next == n + 1
  use(n); // says: scaled == 4 * next - n
  use(n); // says: rest == (unsigned long long)n - 3
  use(n); // says: low == (unsigned char)n
  n = any();
  use(n); // silent: n
}

static void extremes(void) {
  int a = any(), b = any();
  unsigned u = any();
  long long least = -9223372036854775807 - 1;
  unsigned long long most = -1;
  if (u < 3000000000u) return;
  use(u); // says: u >= 3000000000
  use(least + (most & 1)); // says: most == 18446744073709551615u
  if ((long long)a - b > 5) return;
  assert((long long)a - b < 6); // says: a <= (long long)b + 5
}

static void relations(int n) {
  int bytes = 0;
  for (int i = 0; i < n; i++) { // says: bytes == 4 * i
    assert(bytes < 4 * n); // says: i < n
    bytes += 4;
  }
}

static void called_twice(int size, int *maybe) {
  use(size); // says: (maybe != NULL && size == 70)
  if (maybe) *maybe = size;
}

static void cases(void) {
  int wide = any() > 0;
  int shift = wide ? 50 : 3;
  assert(wide ? shift == 50 : shift == 3); // says: (shift == 50 && wide == 1)
  if (shift == 4)
    use(shift); // says: 0
}

int main(void) {
  int n = any(), cell;
  shadows();
  global_and_local();
  extremes();
  called_twice(2, NULL);
  called_twice(70, &cell);
  cases();
  if (n < 0 || n > 1000) return 0;
  assignments(n);
  definitions(n);
  relations(n);
}
