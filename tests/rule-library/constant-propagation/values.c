void expect(long, long), change(int *);
int next(void);

// Only both together show that `j` stays 1: the branch is constant because `j` is, and the other way round.
void conditional(void) {
  int j = 1, k = 0;
  while (k < 100) {
    if (j < 20) j = 1, k++;
    else j = k, k += 2;
  }
  expect(j, 1);    // holds: constant
  expect(k, 100);  // fails: constant
}

void arithmetic(int n) {
  unsigned char byte = 250;
  expect((unsigned char)(byte + 10), 4);  // holds: constant; fails: byte "250"
  int a = 6, b = n ? a * 7 : 42, zero = 0;
  expect(b, 42);         // holds: constant
  expect(n & zero, 0);   // holds: constant
  expect(n ? a : b, 6);  // fails: constant
  switch (a) { case 6: b = 1; break; default: b = next(); }
  expect(b, 1);  // holds: constant
}

void not_constant(void) {
  int unassigned, shared = 1, zero = 0;
  if (next()) unassigned = 1;
  expect(unassigned, 1);  // fails: constant
  change(&shared);
  expect(shared, 1);    // fails: constant
  expect(0 / zero, 0);  // fails: constant
}
