// Runs a generated program on many inputs and prints what happens:
//
//     value LINE HEX             an OBSERVE saw these 128 bits
//     failure LINE COLUMN KIND   a check failed, which ends that run
//
// The program is compiled with UBSan's instrumentation and its `main` renamed. The handlers are defined here, so no
// sanitizer library is needed.
#include <setjmp.h>
#include <stdint.h>
#include <stdio.h>

int generated_main(void);

static jmp_buf next_run;
static uint64_t seed = 1;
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

int main(void) {
  for (volatile int run = 0; run < 300; run++) {
    observations = 0;
    if (!setjmp(next_run)) generated_main();
  }
  return 0;
}
