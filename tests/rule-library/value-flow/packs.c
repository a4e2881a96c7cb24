// `universal` and `existential` follow figures 1 and 2 of the paper.
#include <stdlib.h>

void use(int);
struct closure { int (*apply)(int); int argument; };

static int id(int a) { return a; }
static int again(int a, int n) { return n ? again(id(a), n - 1) : a; }

static void universal(void) {
  use(id(1));        // fails: from "{ 1 }"
  use(again(2, 9));  // fails: from "{ 2 }"
}

static int f(int a) { use(a); return 0; }  // fails: from "{ 1 }"
static int g(int b) { use(b); return 0; }  // fails: from "{ 2 }"

static void existential(int c) {
  struct closure p = c ? (struct closure){f, 1} : (struct closure){g, 2};
  p.apply(p.argument);
}

static int copied(int a) { use(a); return 0; }  // fails: from "{ 3 }"
static int other(int a) { use(a); return 0; }   // fails: from "{ 4 }"

static void through_copies(int c) {
  struct closure a = {copied, 3}, b = {other, 4}, p;
  if (c) p = a; else p = b;
  p.apply(p.argument);
}

static int first(int a) { use(a); return 0; }   // fails: from "{ 5 }"
static int second(int a) { use(a); return 0; }  // fails: from "{ 6 }"

static struct closure *pack(int (*apply)(int), int argument) {
  struct closure *p = malloc(sizeof *p);
  p->apply = apply;
  p->argument = argument;
  return p;
}

static void on_the_heap(int c) {
  struct closure *p = c ? pack(first, 5) : pack(second, 6);
  p->apply(p->argument);
}

static int row(int a) { use(a); return 0; }       // fails: from "{ 7 }"
static int next_row(int a) { use(a); return 0; }  // fails: from "{ 8 }"
static const struct closure table[] = {{row, 7}, {next_row, 8}};

// One half changes alone, so this is no pack.
static int loose(int a) { use(a); return 0; }   // fails: from "{ 10 11 9 }"
static int looser(int a) { return 0; }

static void broken_up(int c) {
  struct closure p = c ? (struct closure){loose, 9} : (struct closure){looser, 10};
  if (c > 1) p.argument = 11;
  p.apply(p.argument);
}

int main(int argc, char **argv) {
  universal(), existential(argc), through_copies(argc), on_the_heap(argc), broken_up(argc);
  table[argc & 1].apply(table[argc & 1].argument);
  use(argc);      // fails: from "{ an argument from outside }"
  use(argc + 1);  // fails: from "{ argc + 1 }"
}
