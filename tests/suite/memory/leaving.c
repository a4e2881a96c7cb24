// Blocks that are lost in a call that does not return. Labels are model-labelled.
#include <pthread.h>
#include <setjmp.h>
#include <stdlib.h>

static jmp_buf recovery;

static void jump_from(int depth) {
  if (depth > 0) jump_from(depth - 1);
  else longjmp(recovery, 1);
}

static void return_from(int depth) {
  if (depth > 0) return_from(depth - 1);
}

static void work(void) {
  char *freed = malloc(4); // holds: leak
  return_from(3);
  free(freed);
  char *lost = malloc(4); // fails: leak
  jump_from(3);
  free(lost);
}

void jumped_over(void) {
  if (!setjmp(recovery)) work();
}

void *ended_thread(void *early) {
  char *block = malloc(4); // fails: leak
  if (early) pthread_exit(0);
  free(block);
  return 0;
}

static char *kept;

static void drop_and_exit(int depth) {
  if (depth > 0) drop_and_exit(depth - 1);
  kept = 0;
  exit(0);
}

void dropped_before_the_exit(void) {
  kept = malloc(4); // fails: leak
  drop_and_exit(3);
}
