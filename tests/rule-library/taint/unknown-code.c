// Code that the program does not show may hand back whatever it was given.
#include <stdarg.h>
#include <stdlib.h>

void remember(const char *), recall(char *), later(void (*)(const char *));

static void callback(const char *s) { system(s); }  // fails: taint

static void run_first(int n, ...) {
  va_list list;
  va_start(list, n);
  system(va_arg(list, char *));  // fails: taint
  va_end(list);
}

struct large { char text[40]; };
static void run_copy(struct large copy) { system(copy.text); }  // fails: taint

int main(void) {
  char buffer[16];
  remember(getenv("A"));
  recall(buffer);
  system(buffer);  // fails: taint
  system("ls");    // holds: taint
  later(callback);
  run_first(1, getenv("B"));
  struct large l = {{*getenv("C")}};
  run_copy(l);
}
