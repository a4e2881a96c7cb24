// Without `main`, each function is an entry. Labels are model-labelled.
#include <alloca.h>
#include <assert.h>
#include <net/if.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>

void flush(int *count);

void own_function_with_a_short_name(void) {
  int count = 0;
  flush(&count);
  assert(count == 0); // fails
}

void set_without_the_caret(void) {
  char word[8];
  int n = 0;
  sscanf("ab^5", "%7[^^]^%d", word, &n); // holds: bounds
  assert(n == 0); // fails
}

void words_of_different_lengths(void) {
  char first[4], second[12] = {0};
  sscanf("a bcdefghijk", "%s %s", first, second);
  assert(second[8] == 0); // fails
}

void wide_text(void) {
  wchar_t *text = calloc(4, sizeof *text);
  if (!text) return;
  free(text);
  printf("%ls", text); // fails: use-after-free
}

void grouped_digits(int n) {
  char text[13];
  sprintf(text, "%d", n); // holds: bounds
  sprintf(text, "%'d", n); // fails: bounds
}

void count_behind_a_width(void) {
  int count = 0;
  printf("ab%*n", 3, &count);
  assert(count == 0); // fails
}

void address_as_text(void) {
  int x = 0;
  char text[32];
  void *back = 0;
  sprintf(text, "%p", (void *)&x);
  sscanf(text, "%p", &back);
  *(int *)back = 1;
  assert(x == 0); // fails
}

void address_from_a_distance(void) {
  int a = 0, b = 0;
  uintptr_t distance = (uintptr_t)&b - (uintptr_t)&a;
  *(int *)((uintptr_t)&a + distance) = 1;
  assert(b == 0); // fails
}

void request_with_a_buffer(int channel) {
  char names[256] = {0};
  struct ifconf request = {sizeof names, {names}};
  ioctl(channel, SIOCGIFCONF, &request);
  assert(names[0] == 0); // fails
}

void many_elements_of_no_size(void) {
  void *block = calloc((size_t)-1, 0);
  assert(!block); // fails
  free(block);
}

struct point {
  int x, y;
};

struct shape {
  struct point corners[4];
  int colours[4];
  char name[4];
  int rest[8];
};

void struct_assigned_past_its_array(void) {
  struct shape shape;
  struct point origin = {0, 0};
  shape.corners[3] = origin; // holds: bounds
  shape.corners[4] = origin; // fails: bounds
}

void scanned_past_its_array(void) {
  struct shape shape;
  int end = 4;
  memcpy(&shape.name[end], "", 0); // holds: bounds
  scanf("%d", &shape.colours[end]); // fails: bounds
}

void alloca_in_a_loop(void) {
  int *earlier = 0;
  for (int round = 0; round < 2; round++) {
    int *cell = alloca(sizeof *cell);
    *cell = 0;
    assert(*cell == 0); // holds
    if (earlier) {
      *earlier = 5;
      assert(*cell == 5); // fails
    }
    earlier = cell;
  }
}

void alloca_beside_an_array(int n) {
  int plain[2], *cell;
  if (n < 1 || n > 9) return;
  {
    int array[n];
    cell = alloca(sizeof *cell);
  }
  plain[0] = 1; // holds: use-after-free
  *cell = 1; // fails: use-after-free
}

static struct shape coloured(int wanted) {
  struct shape shape;
  if (wanted) shape.colours[0] = 1;
  return shape;
}

int result_of_an_earlier_round(void) {
  struct shape shape;
  int colour = 0;
  for (int wanted = 1; wanted >= 0; wanted--) {
    shape = coloured(wanted);
    colour = shape.colours[0]; // fails: uninit
  }
  return colour;
}

int literal_after_its_block(void) {
  int *p;
  {
    p = (int[]){1, 2};
    p[1] = 3; // holds: use-after-free
  }
  return *p; // fails: use-after-free
}

int literal_in_each_round(int n) {
  int last = 0;
  for (int i = 0; i < n; i++) {
    int *p = (int[]){i, 2};
    last = p[1]; // holds: uninit
    last = *p; // holds: use-after-free
  }
  return last;
}

int previous_round_of_an_endless_loop(void) {
  int *p = NULL;
  for (;;) {
    int x = 1;
    if (p)
      return *p; // fails: use-after-free
    p = &x;
  }
}

int previous_round_after_continue(void) {
  int *p = NULL;
  while (1) {
    int x = 1;
    if (p)
      return *p; // fails: use-after-free
    p = &x;
    continue;
  }
}

int counter_outlives_each_round(void) {
  int *p = NULL;
  for (int k = 1;;) {
    if (p)
      return *p; // holds: use-after-free
    p = &k;
  }
}

int block_left_by_goto(void) {
  int *p = NULL;
again: {
  int x = 1;
  if (p)
    return *p; // fails: use-after-free
  p = &x;
  goto again;
}
}

int goto_inside_the_block(void) {
  int *p = NULL;
  {
  again:;
    int x = 1;
    if (p)
      return *p; // holds: use-after-free
    p = &x;
    goto again;
  }
}

__attribute__((naked)) static int set_in_assembly(int *p) { __asm__("movl $1, (%rdi); movl $1, %eax; ret"); }

void naked_function_writes(void) {
  int x = 0;
  set_in_assembly(&x);
  assert(x == 0); // fails
}

void naked_function_returns(void) {
  int x;
  assert(set_in_assembly(&x) == 0); // fails
}

__attribute__((no_sanitize("undefined"))) int exempt_from_sanitizers(int which) {
  int x = 1;
  if (which)
    return x << 31; // fails: shift
  return 2147483647 + 1; // fails: overflow
}

int declared_in_another_case(void) {
  int sum = 0;
  for (int i = 0; i < 2; i++)
    switch (i) {
    case 0:;
      int x = 1, cells[1] = {1};
      sum = x; // holds: uninit
      break;
    default:
      sum = cells[0]; // fails: uninit
      sum = x; // fails: uninit
      assert(x == 1); // fails
    }
  return sum;
}

int declared_before_the_first_case(void) {
  int last = 0;
  for (int i = 0; i < 2; i++)
    switch (i) {
      int x;
    case 0:
      x = 1;
      last = x; // holds: uninit
      break;
    default:
      last = x; // fails: uninit
    }
  return last;
}

int declaration_skipped_by_goto(void) {
  int last = 0;
  for (int i = 0; i < 2; i++) {
    if (i)
      goto use;
    int x = 1;
  use:
    last = x; // fails: uninit
  }
  return last;
}

int assigned_before_falling_through(void) {
  int which = 0;
  switch (which) {
  case 0:;
    int x = 1;
  case 1:
    return x; // holds: uninit
  }
  return 0;
}
