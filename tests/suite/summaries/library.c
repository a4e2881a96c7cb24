// A library without `main`: each exported function has a precondition.
#include <stdlib.h>

struct stack { int items[8]; int size; };
static int table[16];
static int budget;

int ratio(int a, int b) { return a / b; }
int percent(int part) { return ratio(100, part - 1); }
int look_up(int i) { return table[i]; }
void store(unsigned i, int value) { table[i] = value; }
void push(struct stack *s, int value) { s->items[s->size++] = value; }

int spend(int cost) {
  if (cost < 0 || cost > budget) return 0;
  budget -= cost;
  return cost;
}

void swap(int *a, int *b) {
  int old = *a;
  *a = *b;
  *b = old;
}

int first(int **rows) { return rows[0][0]; }
void stop(void) { exit(1); }
