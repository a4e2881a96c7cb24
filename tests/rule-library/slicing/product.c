// The lines that are marked are the slice on `product`. Those of `sum` are not in it.
int input(void);
void __latlog_slice(int);

static int multiply(int a, int b) {
  return a * b;  // fails: slice
}

static int total;
static void add(int *to, int amount) {
  *to += amount;
}

int main(void) {
  int n = input();  // fails: slice
  int sum = 0;
  int product = 1;  // fails: slice
  for (int i = 1; i <= n; i++) {  // fails: slice
    sum = sum + i;
    add(&total, i);
    product = multiply(product, i);  // fails: slice
  }
  sum = multiply(sum, 2);
  __latlog_slice(product);  // fails: slice
  return sum;
}
