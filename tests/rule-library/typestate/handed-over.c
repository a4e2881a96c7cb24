// Unknown code may change the state of what it can get to from its arguments, and of nothing else.
#include <pthread.h>
#include <setjmp.h>
#include <stdio.h>

void finish(FILE *), finish_all(void *), acquire(pthread_mutex_t *), note(const char *);

static void wrapper(FILE *f) { finish(f); }

void through_a_wrapper(void) {
  FILE *f = fopen("a", "r");
  if (!f) return;
  wrapper(f);
  fclose(f);  // fails: typestate
}

void to_a_callback(void (*callback)(FILE *)) {
  FILE *f = fopen("a", "r");
  if (!f) return;
  callback(f);
  fclose(f);  // fails: typestate
}

void inside_a_struct(void) {
  FILE *f = fopen("a", "r");
  if (!f) return;
  struct { int n; FILE *f; } job = {1, f};
  finish_all(&job);
  fclose(f);  // fails: typestate
}

void not_given(const char *name) {
  FILE *f = fopen(name, "r");
  if (!f) return;
  note(name);
  fclose(f);  // holds: typestate
}

struct queue { pthread_cond_t filled; pthread_mutex_t mutex; };

void as_a_field(void) {
  struct queue q;
  pthread_mutex_init(&q.mutex, 0);
  acquire(&q.mutex);
  pthread_mutex_lock(&q.mutex);  // fails: typestate
  pthread_cond_signal(&q.filled);
  pthread_mutex_unlock(&q.mutex);  // holds: typestate
}

int dial(void), hang_up(int);
void drop(int);

void as_an_integer(void) {
  int line = dial();
  if (line < 0) return;
  drop(line);
  hang_up(line);  // fails: typestate
}

jmp_buf failure;
static void descend(int n) {
  if (n == 7) longjmp(failure, 1);
  if (n > 0) descend(n - 1);
}

void left_by_a_long_jump(void) {
  FILE *f = fopen("a", "r");  // fails: typestate-leak
  if (!f) return;
  descend(30);
  fclose(f);  // holds: typestate
}
