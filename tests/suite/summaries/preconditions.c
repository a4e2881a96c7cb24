// Checks in callees, which hold or fail by what their callers pass.
#include <assert.h>
#include <stdlib.h>
extern int __VERIFIER_nondet_int(void);

static int table[10];

static int safe_share(int parts) { return 100 / parts; } // holds: div-zero
static int share(int parts) { return 100 / parts; } // fails: div-zero
static int forward(int n) { return safe_share(n + 1); }
static int careful(void) { return share(4); }
static int careless(void) { return share(__VERIFIER_nondet_int()); }

static int safe_walk(int i) { return table[i] ? 0 : i < 9 ? safe_walk(i + 1) : 1; } // holds: bounds
static int walk(int i) { return table[i] ? 0 : i < 10 ? walk(i + 1) : 1; } // fails: bounds

static int pong(int n);
static int ping(int n) { assert(n != -3); return n < 5 ? pong(n - 1) : 0; } // fails
static int pong(int n) { return n > -9 ? ping(n) : 0; }

static int safe_read(const int *p) { return *p; } // holds: null
static int read(const int *p) { return *p; } // fails: null
static int set_read(const int *p) { return *p; } // holds: uninit
static int unset_read(const int *p) { return *p; } // fails: uninit
static int second(const int *p) { return p[1]; } // fails: bounds

static int compare(const void *a, const void *b) { return 100 / *(const int *)a + !b; } // fails: div-zero
static int by_pointer(int n) { return 100 / n; } // fails: div-zero
static int other(int n) { return n; }

static void free_once(int *p) { free(p); } // holds: double-free
static void free_again(int *p) { free(p); } // fails: double-free
static int read_after(int *p, int *q) { free(q); return p ? *p : 0; } // fails: use-after-free

int main(void) {
  int n = __VERIFIER_nondet_int(), set = 1, unset, *perhaps = n > 5 ? &set : 0;
  if (n < 0 || n > 9) return 0;
  switch (__VERIFIER_nondet_int()) {
  case 0: return forward(n) + safe_share(-1);
  case 1: return careful();
  case 2: return careless();
  case 3: return safe_walk(n);
  case 4: return walk(n);
  case 5: return ping(n);
  case 6: return perhaps ? safe_read(perhaps) : 0;
  case 7: return read(perhaps);
  case 8: if (n > 5) { unset = 1; return set_read(&unset); } return unset_read(&unset);
  case 9: return second(&set);
  case 10: compare(&set, &set); qsort(table, 10, sizeof *table, compare); return 0;
  case 11: free_once(malloc(4)); return 0;
  case 12: { int *block = malloc(4); free_again(block); free_again(block); return 0; }
  case 13: { int *block = calloc(1, 4); return read_after(block, block); }
  default: return (n & 1 ? by_pointer : other)(n - 1);
  }
}
