// Calls, escapes and library functions in a whole program. Labels are model-labelled.
#include <assert.h>
#include <errno.h>
#include <setjmp.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
int __VERIFIER_nondet_int(void);
#define input __VERIFIER_nondet_int
void unknown(void *);
void nothing(void);
int exported = 1;
static int hidden = 1;
static int *kept;

static int zero(void) {
  return 0;
}

static int one(void) {
  return 1;
}

static int (*const table[])(void) = {zero, one};

static int depth(int n) {
  if (n <= 0) {
    return 1;
  }
  depth(n - 1);
  return 2;
}

static void set(int n) {
  if (n > 0) {
    set(n - 1);
  } else {
    hidden = 0;
  }
}

static int rec(int n, int d) {
  if (n <= 0) {
    return 10 / d; // holds: div-zero
  }
  return rec(n - 1, 2);
}

static void external_global(void) {
  nothing();
  assert(exported == 1); // fails
}

static void internal_global(void) {
  nothing();
  assert(hidden == 1); // holds
}

static void escaped_local(void) {
  int x = 1;
  unknown(&x);
  x = 1;
  nothing();
  assert(x == 1); // fails
}

static void recursive_write(void) {
  set(3);
  assert(hidden == 1); // fails
}

static void function_table(void) {
  int r = 4 / table[1](); // holds: div-zero
  r = 4 / table[input() & 1](); // fails: div-zero
}

static void recursive_values(void) {
  int r = 4 / depth(input()); // holds: div-zero
  rec(input(), 1);
}

static void freed_by_unknown(void) {
  int *p = malloc(4);
  if (!p) {
    return;
  }
  unknown(p);
  *p = 1; // fails: use-after-free
}

static void error_number(void) {
  errno = 0;
  strtol("1", 0, 10);
  assert(errno == 0); // fails
}

static void store(int *p, int n) {
  if (n) {
    store(p, n - 1);
  } else {
    kept = p;
  }
}

static void stored_by_callee(void) {
  int x = 1;
  store(&x, 2);
  x = 1;
  *kept = 2;
  assert(x == 1); // fails
}

struct S {
  int *a[3];
  int n;
};

static void copy_of_unknown_size(void) {
  int x = 1, y = 1;
  struct S s = {{&x, &y, &y}, 0}, t;
  memcpy(&t, &s, input() ? sizeof s : 8);
  *t.a[0] = 0;
  assert(x == 1); // fails
}

static void moved_pointers(void) {
  int x = 1;
  int **v = malloc(8);
  if (!v) {
    return;
  }
  *v = &x;
  int **w = realloc(v, 80);
  if (!w) {
    return;
  }
  **w = 0;
  assert(x == 1); // fails
}

struct Two {
  int *p;
  long n;
};

static struct Two pair(int *p) {
  struct Two t = {p, 1};
  return t;
}

static void returned_struct(void) {
  int x = 1;
  *pair(&x).p = 0;
  assert(x == 1); // fails
}

static void scanned_input(void) {
  int x = 0;
  if (scanf("%d", &x) == 1) {
    assert(x == 0); // fails
  }
  char b[8];
  scanf("%7s", b); // holds: bounds
  scanf("%8s", b); // fails: bounds
}

static void end_pointer(void) {
  char *e, b[] = "12x";
  strtol(b, &e, 10);
  *e = 0;
  assert(b[2] == 'x'); // fails
}

static void overlapping_move(void) {
  int a[4] = {1, 2, 3, 4};
  memmove(a + 1, a, 12);
  assert(a[1] == 2); // fails
}

static void atomic_update(void) {
  int x = 0;
  __atomic_fetch_add(&x, 1, 5);
  assert(x == 0); // fails
}

static void assembly_operand(void) {
  int x = 0;
  __asm__("" : "+m"(x));
  assert(x == 0); // fails
}

static void read_line(void) {
  char b[16];
  if (fgets(b, sizeof b, stdin)) {
    puts(b); // holds: null
  }
}

static void pointer_loop(void) {
  int a[2];
  int *p = a, *e = a + 2;
  while (p != e) {
    *p++ = 0;
  }
  *p = 1; // fails: bounds
}

static int *id(int *p) {
  return p;
}

static void ended_scope_by_call(void) {
  int *p;
  {
    int x;
    p = id(&x);
  }
  *p = 1; // fails: use-after-free
}

static void held_by_freed_block(void) {
  char *a = malloc(1); // fails: leak
  char **box = malloc(8);
  if (!box) {
    exit(1);
  }
  *box = a;
  free(box);
}

static char *g1;

static void cleared_global(void) {
  g1 = malloc(1); // fails: leak
  g1 = 0;
}

static void failed_realloc(void) {
  char *p = malloc(4); // fails: leak
  p = realloc(p, 8);
  free(p);
}

static void byte_summary(void) {
  unsigned char b[40];
  memset(b, 200, 40);
  assert(b[input() & 31] == 200); // holds
  b[3] = 7;
  assert(b[input() & 31] == 200); // fails
}

static void one_field_filled(void) {
  struct {
    char c;
    int i;
  } v[20];

  for (int i = 0; i < 20; i++) {
    v[i].c = 0;
  }
  int k = v[3].i; // fails: uninit
}

static void stack_allocation(void) {
  char *p = alloca(4);
  p[3] = 0; // holds: bounds
  p[4] = 0; // fails: bounds
}

static void past_the_end(void) {
  int x = 5;
  int *p = (int *)((char *)&x + 4);
  *p = 0; // fails: bounds
}

static void printed_null(void) {
  printf("%s", (char *)0); // fails: null
}

static void literal_text(void) {
  char *s = "abc";
  int n = 0;
  while (s[n]) {
    n++;
  }
  assert(s[1] == 'b'); // holds
}

int main(void) {
  switch (input()) {
  case 1:
    external_global();
    break;
  case 2:
    internal_global();
    break;
  case 3:
    escaped_local();
    break;
  case 4:
    recursive_write();
    break;
  case 5:
    function_table();
    break;
  case 6:
    recursive_values();
    break;
  case 7:
    freed_by_unknown();
    break;
  case 8:
    error_number();
    break;
  case 9:
    stored_by_callee();
    break;
  case 10:
    copy_of_unknown_size();
    break;
  case 11:
    moved_pointers();
    break;
  case 12:
    returned_struct();
    break;
  case 13:
    scanned_input();
    break;
  case 14:
    end_pointer();
    break;
  case 15:
    overlapping_move();
    break;
  case 16:
    atomic_update();
    break;
  case 17:
    assembly_operand();
    break;
  case 18:
    read_line();
    break;
  case 19:
    pointer_loop();
    break;
  case 20:
    ended_scope_by_call();
    break;
  case 21:
    held_by_freed_block();
    break;
  case 22:
    cleared_global();
    break;
  case 23:
    failed_realloc();
    break;
  case 24:
    byte_summary();
    break;
  case 25:
    one_field_filled();
    break;
  case 26:
    stack_allocation();
    break;
  case 27:
    past_the_end();
    break;
  case 28:
    printed_null();
    break;
  case 29:
    literal_text();
    break;
  }
  return 0;
}
