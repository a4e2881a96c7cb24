// Which variable still holds a block where execution ends or stays. Labels are model-labelled.
#include <stdio.h>
#include <stdlib.h>

void held_at_exit(void) {
  char *p = malloc(1); // holds: leak
  exit(0);
}

void cleared(void) {
  char *p = malloc(1); // fails: leak
  p = NULL;
  exit(0);
}

void read_and_overwritten(char *other) {
  char *p = calloc(1, 1); // fails: leak
  if (!p) return;
  puts(p);
  p = other;
  exit(0);
}

void perhaps_overwritten(char *other, int c) {
  char *p = malloc(1); // fails: leak
  p = c ? p : other;
  getchar();
  exit(0);
}

void copied_and_cleared(void) {
  char *p = malloc(1), *q = p; // holds: leak
  p = NULL;
  exit(0);
}

void perhaps_copied(int c) {
  char *p = malloc(1), *q = NULL; // fails: leak
  if (c) q = p;
  p = NULL;
  exit(0);
}

void given_later(int c) {
  char *p = NULL;
  if (c) p = malloc(1); // holds: leak
  for (;;) getchar();
}

void out_of_scope(void) {
  {
    char *p = malloc(1); // fails: leak
  }
  for (;;) getchar();
}

void out_of_scope_and_idle(void) {
  {
    char *p = malloc(1); // fails: leak
  }
  for (;;) {}
}

void still_in_scope(int c) {
  if (c) {
    char *p = malloc(1); // holds: leak
    if (getchar() < 0) exit(1);
    free(p);
  }
  getchar();
}
