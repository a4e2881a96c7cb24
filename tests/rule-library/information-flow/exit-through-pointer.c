#include <stdlib.h>

static int data = 42;
void out(int);
static void stay(int status) {}

int main(int argc, char **argv) {
  void (*leave)(int) = exit, (*either)(int) = argc > 1 ? exit : stay;
  out(0);  // holds: information-flow
  if (argc > 2) {
    if (data) leave(0);
    out(1);  // fails: information-flow
  } else {
    if (data) either(0);
    out(2);  // fails: information-flow
  }
}
