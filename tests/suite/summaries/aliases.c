// What a summary says of memory must survive every way in which two names can mean one cell.
#include <assert.h>
#include <string.h>
#include <time.h>
extern int __VERIFIER_nondet_int(void);

static int global, *remembered;
struct pair { int first, second; };

static int both(int *p, int *q) { *p = 1; *q = 2; return *p; }
static int wrapped(int *p, int *q) { return both(q, p); }
static int with_global(int *p) { *p = 1; global = 2; return *p; }
static int onto_global(int *p) { global = 1; *p = 2; return global; }
static int with_remembered(int *p) { *p = 1; *remembered = 2; return *p; }
static int with_index(int *p, int i) { p[0] = 1; p[i] = 2; return p[0]; }
static int with_byte(int *p, char *c) { *p = 1; *c = 2; return *p; }
static int with_memset(int *p) { *p = 1; memset(p, 0, sizeof *p); return *p; }
static void clear(void) { *remembered = 0; }
static int with_callee(int *p) { *p = 1; clear(); return *p; }
static void tick(void) { time_t later = 1; gmtime(&later); }
static int with_library(struct tm *t) { t->tm_sec = 9; tick(); return t->tm_sec; }
static void bump(struct pair *s) { s->second = s->second + 1; }
static void perhaps(int *p, int wanted) { if (wanted) *p = 7; }
static void unless_null(int *p) { if (p) *p = 7; }

int main(void) {
  int a = 0, b = 0, row[2] = {0, 0};
  struct pair s = {3, 4};
  remembered = &a;
  switch (__VERIFIER_nondet_int()) {
  case 0: assert(both(&a, &b) == 1 && a == 1 && b == 2); break; // holds
  case 1: assert(both(&a, &a) == 1); break; // fails
  case 2: assert(both(&s.first, &s.second) == 1 && s.second == 2); break; // holds
  case 3: assert(both(row, row + (__VERIFIER_nondet_int() & 1)) == 1); break; // fails
  case 4: assert(wrapped(&a, &b) == 1 && a == 2); break; // holds
  case 5: assert(wrapped(&b, &b) == 1); break; // fails
  case 6: assert(with_global(&global) == 1); break; // fails
  case 7: assert(onto_global(&global) == 1); break; // fails
  case 8: assert(with_remembered(&a) == 1); break; // fails
  case 9: assert(with_index(row, 0) == 1); break; // fails
  case 10: assert(with_byte(&a, (char *)&a) == 1); break; // fails
  case 11: assert(with_memset(&a) == 1); break; // fails
  case 12: assert(with_callee(&a) == 1); break; // fails
  case 13: bump(&s); assert(s.second == 5); break; // holds
  case 14: perhaps(&a, 0); assert(a == 0); break; // holds
  case 15: perhaps(&a, __VERIFIER_nondet_int()); assert(a == 7); break; // fails
  case 16: unless_null(0); assert(a == 7); break; // fails
  case 17: perhaps(__VERIFIER_nondet_int() ? &a : &b, 1); assert(a == 7); break; // fails
  case 18: { int unset; perhaps(&unset, 1); return unset; } // holds: uninit
  case 19: { int unset; perhaps(&unset, 0); return unset; } // fails: uninit
  case 20: { time_t now = 0; struct tm *t = gmtime(&now); assert(!t || with_library(t) == 9); } // fails
  }
  return 0;
}
