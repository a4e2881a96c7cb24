#include <assert.h>
#include <math.h>

double __VERIFIER_nondet_double(void);
void __VERIFIER_assume(int), __latlog_error_within(double, double);

static double between(double low, double high) {
  double x = __VERIFIER_nondet_double();
  __VERIFIER_assume(x >= low && x <= high);
  return x;
}

// Section 3.5 of the paper. Intervals and polyhedra give [-8, 8].
void paper(void) {
  double x = between(0, 2), y = x + between(0, 2);
  double z = x * y;
  double t = z - 2 * x - y;               // holds: float-overflow
  assert(t > -3.000001 && t < 0.000001);  // holds: assert
  __latlog_error_within(t, 1e-14);        // holds: float-error
  __latlog_error_within(t, 1e-17);        // fails: float-error "t may be less accurate than required: [-3.0"
  assert(t > -2);                         // fails: assert
}

// Section 2.2: in intervals, x - a * x grows.
void decay(void) {
  double x = between(0, 2);
  for (int i = 0; i < 20; i++) x = x - 0.25 * x;
  assert(x > -1e-12 && x < 0.0064);  // holds: assert
  __latlog_error_within(x, 1e-15);   // holds: float-error
}

void filter(int n) {
  double y = 0;
  while (n-- > 0) y = 0.5 * y + between(-1, 1);  // holds: float-overflow
  assert(fabs(y) <= 4);                          // holds: assert
  __latlog_error_within(y, 1e-12);               // holds: float-error
}

void drift(int n) {
  float time = 0;
  for (int i = 0; i < 10; i++) time += 0.1f;
  assert(time > 1);                    // holds: assert
  __latlog_error_within(time, 1e-6);   // holds: float-error
  while (n-- > 0) time *= 1.5f;        // fails: float-overflow "may be infinite"
  __latlog_error_within(time, 1);      // fails: float-error
}

double special(double x, int n) {
  if (n == 0 && !(x > 1)) assert(x <= 1);  // fails: assert
  if (n == 1 && !isnan(x)) assert(x == x);  // holds: assert
  if (!isfinite(x) || fabs(x) > 100) return 0;
  if (n == 2) return 1 / x;                    // fails: float-overflow; holds: float-nan
  if (n == 3 && fabs(x) > 1e-9) return 1 / x;  // holds: float-overflow, float-nan
  if (n == 4) return sqrt(x);                  // fails: float-nan "may be NaN"
  if (n == 5) return sqrt(x * x + 1);          // holds: float-nan
  if (n == 6) return (signed char)x;           // holds: float-cast
  if (n == 7) return (unsigned)x;              // fails: float-cast "x may not fit the integer: [-100.0, 100.0]"
  if (n == 8) assert((int)x + 100 >= 0);       // holds: assert
  return n / 2.0;                              // holds: float-overflow
}

void unknown(double *p, long double wide) {
  double x = *p;
  if (x > 0 && x < 1) __latlog_error_within(x, 1);  // fails: float-error "error unknown"
  wide += 1;                                        // fails: float-overflow
}

double fadd(double, double), fneg(double), total(const double *), atof(const char *);

void named_like_instructions(int n) {
  if (n == 0) assert(fadd(1, 1) == 2);  // fails: assert
  if (n == 1) assert(fneg(1) == -1);    // fails: assert
}

void computed_elsewhere(const char *text) {
  double tenth = 0.1, product = tenth * 3;
  double x = total(&product), y = atof(text);
  if (x > 0 && x < 1) __latlog_error_within(x, 0);  // fails: float-error "error unknown"
  if (y > 0 && y < 1) __latlog_error_within(y, 0);  // holds: float-error
}
