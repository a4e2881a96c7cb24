// Runs a generated program on many inputs and prints what happens:
//
//     value LINE HEX             an OBSERVE saw these 128 bits
//     failure LINE COLUMN KIND   a check failed, which ends that run
//
// The program is compiled with UBSan's instrumentation and its `main` renamed. The handlers are defined here, so no
// sanitizer library is needed. Memory is checked here too, through watch.h: a sanitizer lets some faults pass, and
// what a program does after one says nothing about an analysis.
#include <setjmp.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

int generated_main(void);

static jmp_buf next_run;
static uint64_t seed;
static int observations;

static unsigned random_bits(void) {
  seed = seed * 6364136223846793005u + 1442695040888963407u;
  return seed >> 32;
}

int __VERIFIER_nondet_int(void) {
  switch (random_bits() % 8) {
  case 0: return random_bits();
  case 1: return 0x80000000u + random_bits() % 5 - 2;
  default: return (int)(random_bits() % 41) - 12;
  }
}

void __VERIFIER_assume(int condition) {
  if (!condition) longjmp(next_run, 1);
}

void observe(int line, __int128 value) {
  printf("value %d %016llx%016llx\n", line, (unsigned long long)(value >> 64), (unsigned long long)value);
  if (++observations > 300) longjmp(next_run, 1);
}

struct type { uint16_t kind, size_and_sign; };
struct place { const char *file; uint32_t line, column; const struct type *type; };

static _Noreturn void fail(unsigned line, unsigned column, const char *kind) {
  printf("failure %u %u %s\n", line, column, kind);
  longjmp(next_run, 1);
}

void __assert_fail(const char *text, const char *file, unsigned line, const char *function) { fail(line, 0, "assert"); }
void __ubsan_handle_add_overflow(struct place *at) { fail(at->line, at->column, "overflow"); }
void __ubsan_handle_sub_overflow(struct place *at) { fail(at->line, at->column, "overflow"); }
void __ubsan_handle_mul_overflow(struct place *at) { fail(at->line, at->column, "overflow"); }
void __ubsan_handle_negate_overflow(struct place *at) { fail(at->line, at->column, "overflow"); }
void __ubsan_handle_shift_out_of_bounds(struct place *at) { fail(at->line, at->column, "shift"); }

void __ubsan_handle_divrem_overflow(struct place *at, uintptr_t dividend, uintptr_t divisor) {
  // An operand wider than a pointer is passed by address.
  int is_wide = (1u << (at->type->size_and_sign >> 1)) > 8 * sizeof divisor;
  int is_zero = is_wide ? *(__int128 *)divisor == 0 : divisor == 0;
  fail(at->line, at->column, is_zero ? "div-zero" : "overflow");
}

// ---- Memory ----

enum { MOST_CELLS = 8, MOST_OBJECTS = 4096 };

static struct object {
  const int *start;
  int cells, is_field, is_freed, allocation_line;
  char is_set[MOST_CELLS];
} objects[MOST_OBJECTS];
static int object_count;

// A run never reuses a block, so a stale pointer always finds its own.
static int heap[MOST_OBJECTS][MOST_CELLS];

void declare(const void *start, unsigned long size, int is_set, int is_field) {
  if (object_count == MOST_OBJECTS - 1) longjmp(next_run, 1);
  struct object *object = &objects[object_count++];
  *object = (struct object){start, size / sizeof(int), is_field};
  memset(object->is_set, is_set, MOST_CELLS);
}

// The newest comes first, since older ones may belong to calls that have returned.
static struct object *object_at(const int *pointer) {
  for (struct object *object = objects + object_count; object-- != objects;)
    if (object->start <= pointer && pointer < object->start + object->cells) return object;
  abort();
}

int *reach(int line, const int *pointer, __int128 index, int count, int is_write) {
  // An index that a pointer cannot hold is cut short by the compiler.
  if (index != (int)index) longjmp(next_run, 1);
  if (!pointer) fail(line, 0, "null");
  struct object *object = object_at(pointer);
  long first = pointer - object->start + index;
  if (first < 0 || first + count > object->cells) {
    // Leaving a field, or a freed block, is not clearly one kind of fault, so the run ends without a claim.
    if (object->is_field || object->is_freed) longjmp(next_run, 1);
    fail(line, 0, "bounds");
  }
  if (object->is_freed) fail(line, 0, "use-after-free");
  if (is_write) memset(object->is_set + first, 1, count);
  if (!object->is_set[first]) fail(line, 0, "uninit");
  return (int *)object->start + first;
}

int *step(int *pointer, int index) {
  struct object *object = pointer ? object_at(pointer) : NULL;
  if (!object || object->is_freed || pointer - object->start + index >= object->cells) longjmp(next_run, 1);
  return pointer + index;
}

int *allocate(int line, int count, int is_set) {
  if (random_bits() % 16 == 0) return NULL;
  int *block = memset(heap[object_count], 0, sizeof *heap);
  declare(block, count * sizeof(int), is_set, 0);
  objects[object_count - 1].allocation_line = line;
  return block;
}

void release(int line, int *block) {
  if (!block) return;
  if (object_at(block)->is_freed) fail(line, 0, "double-free");
  object_at(block)->is_freed = 1;
}

// Only locals point to blocks, so whatever is left when `main` returns is lost.
static void report_leaks(void) {
  for (struct object *object = objects; object != objects + object_count; object++)
    if (object->allocation_line && !object->is_freed) printf("failure %d 0 leak\n", object->allocation_line);
}

// Each run is a process, so that it starts with fresh globals.
int main(void) {
  for (int run = 0; run < 200; run++) {
    if (fork() == 0) {
      seed = run * 0x9e3779b97f4a7c15u;
      if (!setjmp(next_run)) {
        generated_main();
        report_leaks();
      }
      return 0;
    }
    int status;
    if (wait(&status) < 0 || status != 0) return 1;
  }
  return 0;
}
