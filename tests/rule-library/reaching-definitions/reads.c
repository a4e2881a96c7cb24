void use(int), keep(int *);

void branches(int x, int c) {
  use(x);  // holds: one-definition
  if (c) x = 1;
  use(x);  // fails: one-definition "{ +0 +2 }"
  x = 2;
  x = 3;
  while (c--) {
    use(x);  // fails: one-definition "{ +5 +8 }"
    x = 3;
    use(x);  // holds: one-definition
  }
}

void unassigned(int c) {
  int x;
  if (c) x = 1;
  use(x);  // fails: one-definition "{ +2 declare }"
}

void parts(int k) {
  int x[2];
  x[0] = 1;
  x[k] = 2;
  use(x[0]);  // fails: one-definition "{ +2 +3 declare }"
}

void exposed(void) {
  int x;
  x = 1;
  keep(&x);
  use(x);  // fails: one-definition "{ +2 declare }"
}
