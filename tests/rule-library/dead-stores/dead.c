int next(void);

int overwritten(int n) {
  int x = 1;  // fails: dead-store "the value stored in x is never read"
  x = 2;
  int y = next();  // fails: dead-store "in y"
  if (n) y = 3;
  else y = 4;
  n = 3;  // fails: dead-store "in n"
  const char *text = "a";  // fails: dead-store "in text"
  return x + y + 3;
}

int last_step(int i) {
  struct { int a, b; } pair;
  pair.a = i;
  int a = pair.a;
  pair.b = 2;      // fails: dead-store "in pair"
  return a + i++;  // fails: dead-store "in i"
}
