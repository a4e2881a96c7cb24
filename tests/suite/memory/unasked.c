// Programs in which code runs that no call names. Labels are model-labelled.
#define _GNU_SOURCE
#include <aio.h>
#include <assert.h>
#include <math.h>
#include <printf.h>
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <ucontext.h>
#include <unistd.h>

// ---- Assembly fills the table of constructors.
static int ready;
void prepare(void) { ready = 1; }
__asm__(".section .init_array,\"aw\"\n.quad prepare\n.text");
int main(void) {
  assert(!ready); // fails
}

// ---- The table names an alias.
static int ready;
static void prepare(void) { ready = 1; }
void other_name(void) __attribute__((alias("prepare")));
__attribute__((section(".init_array"), used)) static void (*hook)(void) = other_name;
int main(void) {
  assert(!ready); // fails
}

// ---- The start-up code calls a hook.
static int ready;
void __gmon_start__(void) { ready = 1; }
int main(void) {
  assert(!ready); // fails
}

// ---- These are the library's variables if they are linked as common symbols.
char **environ;
int optind, signgam, own;
int main(int count, char **words) {
  assert(!own); // holds
  if (count == 1) assert(!environ); // fails
  if (count == 2) assert(!optind); // fails
  signgam = 0;
  lgamma(count - 3.5);
  assert(signgam == 0); // fails
}

// ---- The linker names the start of a section.
extern int __start_items[];
__attribute__((section("items"))) static int item;
int main(void) {
  item = 1;
  __start_items[0] = 2;
  assert(item == 1); // fails
}

// ---- The library allocates through the program.
static char pool[65536];
static size_t taken;
void *malloc(size_t size) { return pool + (taken += size) - size; }
int main(int count, char **words) {
  if (count == 1) assert(taken == 0); // fails
  taken = 0;
  puts("x");
  assert(taken == 0); // fails
}

// ---- The library of a bare machine writes through the program.
static int sent;
int _write(int file, char *text, int size) { return sent = size; }
int main(void) {
  assert(sent == 0); // holds
  printf("x\n");
  assert(sent == 0); // fails
}

// ---- Compiled code fills through the program.
static int fills;
static char line[64];
void *memset(void *to, int byte, size_t size) {
  fills = 1;
  while (size) ((char *)to)[--size] = byte;
  return to;
}
int main(int count, char **words) {
  memset(line, 0, count & 63);
  assert(fills == 0); // fails
}

// ---- A conversion calls the program.
static int printed;
static int print(FILE *stream, const struct printf_info *info, const void *const *values) { return printed = 1; }
static int describe(const struct printf_info *info, size_t count, int *types, int *sizes) { return 0; }
int main(void) {
  char text[9];
  register_printf_specifier('d', print, describe);
  printed = 0;
  snprintf(text, sizeof text, "%d", 1);
  assert(!printed); // fails
}

// ---- A handler is installed through a pointer.
static int rung;
static void ring(int number) { rung = 1; }
static sighandler_t (*install)(int, sighandler_t) = signal;
int main(void) {
  install(SIGALRM, ring);
  alarm(1);
  rung = 0;
  sleep(2);
  assert(!rung); // fails
}

// ---- A read ends later.
static char byte;
static struct aiocb request = {.aio_buf = &byte, .aio_nbytes = 1};
int main(void) {
  aio_read(&request);
  byte = 0;
  sleep(1);
  assert(byte == 0); // fails
}

// ---- A library's callers have threads.
static _Atomic int published;
static int data, own;
void publish(void) { data = 1, published = 1; }
void await(void) {
  int local = 1;
  data = published = 0;
  while (!published) {}
  assert(local == 1 && own == 0); // holds
  assert(data == 0); // fails
}

// ---- `main` runs while a coroutine waits.
static ucontext_t outer, inner;
static char stack[65536];
static int turn;
static void coroutine(void) {
  int before = turn;
  char *held = malloc(1); // fails: leak
  swapcontext(&inner, &outer);
  free(held);
  assert(turn == before); // fails
}
int main(int count, char **words) {
  getcontext(&inner);
  inner.uc_stack = (stack_t){.ss_sp = stack, .ss_size = sizeof stack};
  makecontext(&inner, coroutine, 0);
  swapcontext(&outer, &inner);
  turn = 2;
  if (count == 1) swapcontext(&outer, &inner);
}

// ---- A context is resumed twice.
static ucontext_t saved;
int main(void) {
  int *cell = calloc(1, sizeof *cell);
  if (!cell) return 0;
  swapcontext(&saved, &saved);
  assert(*cell == 0); // fails
  *cell = 1;
  setcontext(&saved);
}

// ---- A thread is cancelled.
static void *work(void *unused) {
  char *block = malloc(1); // fails: leak
  sleep(5);
  free(block);
  return 0;
}
int main(void) {
  pthread_t thread;
  pthread_create(&thread, 0, work, 0);
  pthread_cancel(thread);
  pthread_join(thread, 0);
}

// ---- A thread ends through a pointer.
static void (*leave)(void *) = pthread_exit;
static void *work(void *unused) {
  char *freed = malloc(1); // holds: leak
  free(freed);
  char *block = malloc(1); // fails: leak
  leave(0);
  free(block);
  return 0;
}
int main(void) {
  pthread_t thread;
  pthread_create(&thread, 0, work, 0);
  pthread_join(thread, 0);
}

// ---- A handler jumps.
static sigjmp_buf recovery;
static void give_up(int number) { siglongjmp(recovery, 1); }
static void work(void) {
  char *block = malloc(1); // fails: leak
  sleep(5);
  free(block);
}
int main(void) {
  signal(SIGALRM, give_up);
  alarm(1);
  if (!sigsetjmp(recovery, 1)) work();
}
