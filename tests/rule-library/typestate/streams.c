#include <stdio.h>

// The example of the paper: the handle is closed exactly where the flag is set.
void correlated(int stat, int n) {
  FILE *f = fopen("a", "r");  // holds: typestate-leak
  if (!f) return;
  int flag = 0;
  if (stat > 0) flag = 1;
  if (stat > 0) fclose(f);  // holds: typestate
  while (n > 0) n--;
  if (flag != 1) {
    fgetc(f);   // holds: typestate
    fclose(f);  // holds: typestate
  }
}

void miscorrelated(int stat) {
  FILE *f = fopen("a", "r");  // fails: typestate-leak "stream f may be left open"
  if (!f) return;
  if (stat > 0) fclose(f);  // holds: typestate
  if (stat < 2) fgetc(f);   // fails: typestate "stream f may not be open at fgetc"
}

void unchecked(void) {
  FILE *f = fopen("a", "r");  // holds: typestate-leak
  fclose(f);                  // fails: typestate
}

struct files { FILE *in, *out; };
static void finish(FILE *f) { fclose(f); }         // holds: typestate
static void greet(FILE *f) { fputs("hello", f); }  // holds: typestate

void aliases(void) {
  struct files both;
  if (!(both.in = fopen("a", "r"))) return;  // holds: typestate-leak
  FILE *same = both.in;
  both.out = fopen("b", "w");  // holds: typestate-leak
  finish(both.in);
  greet(stdout);
  fprintf(stderr, "closed");
  if (both.out) greet(both.out), finish(both.out);
  fgetc(same);  // fails: typestate
}

void in_a_loop(int n) {
  for (int i = 0; i < n; i++) {
    FILE *f = fopen("a", "r");  // holds: typestate-leak
    if (!f) continue;
    while (fgetc(f) != EOF) {}  // holds: typestate
    fclose(f);                  // holds: typestate
  }
}

void stale_in_a_loop(int n) {
  FILE *last = 0;
  for (int i = 0; i < n; i++) {
    FILE *f = fopen("a", "r");  // holds: typestate-leak
    if (!f) return;
    if (last) fgetc(last);  // fails: typestate
    fclose(last = f);       // holds: typestate
  }
}

void parameters(FILE *a, FILE *b) {
  if (!a || !b) return;
  fclose(a);  // holds: typestate
  fgetc(b);   // fails: typestate
}

static void close_deep(FILE *f, int n) {
  if (n) close_deep(f, n - 1);
  else fclose(f);  // fails: typestate
}
void give_away(FILE *);

void out_of_sight(int n) {
  FILE *f = fopen("a", "r");  // fails: typestate-leak
  if (!f) return;
  if (n > 0) {
    close_deep(f, n);
    fgetc(f);  // fails: typestate
  } else {
    give_away(f);
    fgetc(f);  // fails: typestate
  }
}
