// Programs that fail no check, though a run of `main` alone would. They are model-labelled.
#include <assert.h>
#include <string.h>

// ---- A function in the table of constructors.
static int ready;
static void prepare(void) { ready = 1; }
__attribute__((section(".init_array"), used)) static void (*hook)(void) = prepare;
int main(void) { assert(ready); }

// ---- A variable of the library.
char **__environ;
int main(void) { assert(__environ); }

// ---- The program's own allocator.
static char pool[64];
static int calls;
void *malloc(size_t size) { return calls = 1, pool; }
int main(void) {
  if (strdup("x")) assert(calls);
}
