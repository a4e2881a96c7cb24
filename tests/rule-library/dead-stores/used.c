#include <setjmp.h>

struct pair { int a, b; };
void use(int), keep(int *), work(void);

void unused_parameters(int n, _Bool b, struct pair p) {}

void in_the_next_round(int n) {
  for (int last = 0; n; n--) {
    use(last);
    last = n;
  }
}

void through_a_pointer(void) {
  int x = 0;
  keep(&x);
  x = 1;
  work();
  volatile int seen = 1;
}

void after_a_long_jump(jmp_buf *target) {
  int x = 0;
  if (setjmp(*target)) { use(x); return; }
  x = 1;
  work();
}

// The compiler leaves no read of `limit`.
int folded(void) {
  const int limit = 53;
  return limit;
}
