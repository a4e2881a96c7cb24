// Runs a program with inserted invariants on many inputs, and prints for each invariant that was met:
//
//     held NUMBER      or      broken NUMBER
//
// A sanitizer's trap, or a failed assertion, breaks the invariant that is being evaluated. Outside one it is the
// program's own fault, which ends that run.
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

enum { RUNS = 100, MOST_INVARIANTS = 1 << 14, MOST_EVALUATIONS = 20000 };
enum outcome { UNMET, HELD, BROKEN };

static char *outcomes;
static _Thread_local int current = -1;
static int evaluations, spread;
static uint64_t seed;

void invariant_begins(int number) {
  if (++evaluations > MOST_EVALUATIONS) _exit(0);
  current = number;
}

void invariant_ends(void) {
  if (outcomes[current] == UNMET) outcomes[current] = HELD;
  current = -1;
}

static _Noreturn void stop(int signal) {
  if (current >= 0 && signal != SIGALRM) outcomes[current] = BROKEN;
  _exit(0);
}

void __assert_fail(const char *text, const char *file, unsigned line, const char *function) { stop(0); }

void __VERIFIER_assume(int condition) {
  if (!condition) _exit(0);
}

static unsigned random_bits(void) {
  seed = seed * 6364136223846793005u + 1442695040888963407u;
  return seed >> 32;
}

// Each run has a spread of its own, so that some get past any assumptions and others reach the extremes.
int __VERIFIER_nondet_int(void) {
  switch (spread) {
  case 0: return random_bits() % 4;
  case 1: return random_bits() % 12;
  case 2: return (int)(random_bits() % 41) - 12;
  case 3: return random_bits() % (2u << random_bits() % 11);
  default: return random_bits() % 3 ? (int)random_bits() >> random_bits() % 32 : 0x80000000u + random_bits() % 5 - 2;
  }
}

unsigned __VERIFIER_nondet_uint(void) { return __VERIFIER_nondet_int(); }

// Each run is a process that goes on into the program's constructors and its `main`.
__attribute__((constructor(101))) static void run_all(void) {
  outcomes = mmap(NULL, MOST_INVARIANTS, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  for (int run = 0; run < RUNS; run++) {
    if (fork() == 0) {
      int signals[] = {SIGILL, SIGTRAP, SIGFPE, SIGSEGV, SIGABRT, SIGALRM};
      for (int index = 0; index < 6; index++) signal(signals[index], stop);
      seed = run * 0x9e3779b97f4a7c15u;
      spread = run % 5;
      freopen("/dev/null", "w", stdout);
      alarm(10);
      return;
    }
    wait(NULL);
  }
  for (int number = 0; number < MOST_INVARIANTS; number++)
    if (outcomes[number] != UNMET) dprintf(1, "%s %d\n", outcomes[number] == HELD ? "held" : "broken", number);
  _exit(0);
}
