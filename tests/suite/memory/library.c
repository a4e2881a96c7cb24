// Without `main`, each function is an entry. Labels are model-labelled.
#include <assert.h>
#include <errno.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
int __VERIFIER_nondet_int(void);
#define input __VERIFIER_nondet_int

struct P {
  int x, y;
};

struct N {
  struct N *next;
  int v;
  char name[4];
  int tail;
};

static int *dangle(void) {
  int x = 1;
  int *p = &x;
  return p;
}

void returned_local(void) {
  int *p = dangle();
  *p = 2; // fails: use-after-free
}

void ended_scope(void) {
  int *p;
  {
    int x = 1;
    p = &x;
  }
  *p = 2; // fails: use-after-free
}

void earlier_round(void) {
  int *old = 0;
  for (int i = 0; i < 2; i++) {
    int x = i;
    if (old) {
      *old = 1; // fails: use-after-free
    }
    old = &x;
  }
}

void older_block(void) {
  int *a = 0;
  for (int i = 0; i < 3; i++) {
    int *b = malloc(4);
    if (!b) {
      exit(1);
    }
    *b = i;
    if (a) {
      assert(*a == i); // fails
      free(a);
    }
    a = b;
  }
  free(a);
}

void moved_block(void) {
  char *p = malloc(8);
  if (!p) {
    return;
  }
  char *q = realloc(p, 16);
  if (!q) {
    free(p);
    return;
  }
  p[0] = 1; // fails: use-after-free
  free(q);
}

void copied_struct(void) {
  struct P a, b;
  a.x = 1;
  b = a;
  int r = b.x; // holds: uninit
  r += b.y; // fails: uninit
}

void filled_array(void) {
  int a[100];
  for (int i = 0; i < 100; i++) {
    a[i] = 3;
  }
  int k = input();
  if (k >= 0 && k < 100) {
    assert(a[k] == 3); // holds
  }
}

void almost_filled(void) {
  int a[100];
  for (int i = 0; i < 99; i++) {
    a[i] = 3;
  }
  int k = input();
  if (k >= 0 && k < 100) {
    k = a[k]; // fails: uninit
  }
}

void skipped_round(void) {
  int a[100];
  for (int i = 0; i < 100; i++) {
    if (input()) {
      continue;
    }
    a[i] = 3;
  }
  int k = a[7]; // fails: uninit
}

void filled_matrix(void) {
  int a[8][20];
  for (int i = 0; i < 8; i++) {
    for (int j = 0; j < 20; j++) {
      a[i][j] = 0;
    }
  }
  int k = a[7][19]; // holds: uninit
}

void field_overrun(void) {
  struct N n;
  int k = input();
  if (k >= 0 && k <= 4) {
    n.name[k] = 0; // fails: bounds
  }
}

void appended_text(void) {
  char b[8];
  strcpy(b, "abc");
  strcat(b, "defg"); // holds: bounds
  strcat(b, "h"); // fails: bounds
}

void unterminated_copy(void) {
  char b[4];
  strncpy(b, "abcd", 4);
  size_t n = strlen(b); // fails: bounds
}

void short_format(void) {
  char b[8];
  sprintf(b, "%d", input()); // fails: bounds
}

void bounded_format(void) {
  char b[16];
  sprintf(b, "n=%d", input()); // holds: bounds
  snprintf(b, sizeof b, "%s%s", "aaaaaaaaaaaa", "bbbbbbbbbbbbb"); // holds: bounds
  puts(b); // holds: bounds
}

void lost_for_ever(void) {
  char *p = malloc(4); // fails: leak
  p = 0;
  for (;;) {
  }
}

void lost_each_round(void) {
  for (int i = 0; i < 4; i++) {
    char *p = malloc(4); // fails: leak
    if (i == 3) {
      free(p);
    }
  }
}

void held_at_exit(void) {
  char *p = malloc(4); // holds: leak
  if (input()) {
    exit(1);
  }
  free(p);
}

void overwritten_handle(void) {
  char *p = malloc(4); // fails: leak
  p = malloc(5); // holds: leak
  free(p);
}

void pointer_in_union(void) {
  union {
    int *p;
    uintptr_t n;
  } u, v;

  int x = 1;
  u.p = &x;
  v.n = u.n;
  *v.p = 2;
  assert(x == 1); // fails
}

void pointer_by_bytes(void) {
  int x = 1;
  int *p = &x, *q;
  char *s = (char *)&p, *d = (char *)&q;
  for (unsigned i = 0; i < sizeof p; i++) {
    d[i] = s[i];
  }
  *q = 2;
  assert(x == 1); // fails
}

static const int table[40] = {1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10,
                              1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 1, 2, 3, 4, 5, 6, 7, 8, 9};

void constant_table(void) {
  int k = input();
  if (k < 0 || k > 39) {
    return;
  }
  assert(table[k] <= 10); // holds
  k = 5 / table[k]; // fails: div-zero
}

void freed_alias(void) {
  char *p = malloc(1), *q = p;
  free(p);
  free(q); // fails: double-free
}

void variable_length(void) {
  int n = input();
  if (n < 1 || n > 9) {
    return;
  }
  int v[n];
  v[0] = 1; // holds: bounds
  v[n] = 1; // fails: bounds
}

void partial_fill(void) {
  int a[40] = {0};
  memset(a + 1, 1, 6);
  int k = input();
  if (k >= 0 && k < 40) {
    assert(a[k] == 0); // fails
  }
}

void zeroed_block(void) {
  int *p = calloc(30, 4);
  if (!p) {
    return;
  }
  int k = input();
  if (k >= 0 && k < 30) {
    assert(p[k] == 0); // holds
  }
  free(p);
}

static void rel(int *p, int n) {
  if (n > 0) {
    rel(p, n - 1);
  } else {
    free(p);
  }
}

void freed_in_recursion(void) {
  int *p = malloc(4);
  if (!p) {
    return;
  }
  *p = 1;
  rel(p, 3);
  *p = 2; // fails: use-after-free
}

struct B {
  long a[5];
};

static long mod(struct B b) {
  b.a[0] = 9;
  return b.a[1]; // fails: uninit
}

void by_value(void) {
  struct B b;
  b.a[0] = 1;
  mod(b);
  assert(b.a[0] == 1); // holds
}

void unterminated_array(void) {
  char s[6] = "hello";
  s[5] = '!';
  puts(s); // fails: bounds
}

void weak_initialisation(void) {
  int a, b;
  int *p = input() ? &a : &b;
  *p = 1;
  b = a; // fails: uninit
}

void bit_field(void) {
  struct {
    unsigned a : 3, b : 3;
  } s;

  s.a = 1;
  int k = s.b; // fails: uninit
}

void duplicated_text(void) {
  char *p = strdup("abc");
  if (!p) {
    return;
  }
  p[3] = 0; // holds: bounds
  char c = p[2]; // holds: uninit
  p[4] = 0; // fails: bounds
}

void searched_text(void) {
  char b[4] = "abc";
  char *p = strchr(b, input());
  *p = 0; // fails: null
}

void freed_list(void) {
  struct N *h = 0;
  for (int i = 0; i < 3; i++) {
    struct N *n = malloc(sizeof *n);
    if (!n) {
      exit(1);
    }
    n->next = h;
    h = n;
  }
  while (h) {
    free(h);
    h = h->next; // fails: use-after-free
  }
}

void copied_garbage(void) {
  int a[30];
  for (int i = 0; i < 30; i++) {
    a[i] = 1;
  }
  int b[30];
  memcpy(a, b, 8);
  int k = a[1]; // fails: uninit
}

void printed_count(void) {
  int x = 0;
  char b[8];
  snprintf(b, 8, "ab%n", &x);
  assert(x == 0); // fails
}

void line_buffer(void) {
  char b[10];
  if (fgets(b, 10, stdin)) { // holds: bounds
    fgets(b, 11, stdin); // fails: bounds
  }
}

void aliased_parameters(int *p, int *q) {
  *p = 1;
  *q = 2;
  assert(*p == 1); // fails
}

void freed_parameter(int *p) {
  *p = 1;
  free(p);
  *p = 2; // fails: use-after-free
}

void freed_other_parameter(int *p, int *q) {
  *p = 1;
  free(q);
  *p = 2; // fails: use-after-free
}

void system_error_takes_no_argument(void) {
  int count = 0;
  printf("%m%n", &count);
  assert(count == 0); // fails
}

void printed_zero(void) {
  char b[8] = {0};
  sprintf(b, "a%cb", 0);
  assert(strlen(b) != 1 || b[2] != 'b'); // fails
}

void failed_output_sets_errno(void) {
  int *error = &errno;
  *error = 0;
  dprintf(-1, "x");
  assert(*error == 0); // fails
}

void failed_allocation_sets_errno(void) {
  int *error = &errno;
  *error = 0;
  void *p = aligned_alloc(16, (size_t)-16);
  assert(*error == 0); // fails
  free(p);
}
