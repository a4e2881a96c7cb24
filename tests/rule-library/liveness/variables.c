void here(void), use(int), keep(int *);

int loop(int n, int unused) {
  here();  // fails: live "{ n }"
  int sum = 0, copy = 0;
  for (int i = 0; i < n; i++) {
    here();  // fails: live "{ i n sum }"
    copy = sum;
    here();  // fails: live "{ copy i n }"
    sum = copy + i;
  }
  here();  // fails: live "{ sum }"
  use(sum);
  here();  // holds: live
  return 0;
}

void in_memory(int k) {
  int cells[2];
  cells[0] = 1;
  here();  // fails: live "{ cells k }"
  cells[1] = 2;
  use(cells[k]);
  here();  // holds: live
}

void exposed(void) {
  int x = 1;
  keep(&x);
  here();  // fails: live "{ x }"
}
