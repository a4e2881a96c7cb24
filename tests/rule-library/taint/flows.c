#include <stdio.h>
#include <stdlib.h>
#include <string.h>

char *quote(const char *);
int next_request(void);
void reserve(int);

struct query { const char *text; };
void run_query(struct query *);

static const char *same(const char *s) { return s; }
static int twice(int n) { return n ? twice(n - 1) + 2 : n; }
static void append(char *to, const char *from) { strcat(to, from); }
static void run(const char *command) { system(command); }  // fails: taint "from getenv"
static void never(void) { system(getenv("A")); }           // holds: taint

static void put(char *to, char c) { *to = c; }
static void copy_letters(char *to, const char *from) {
  for (; *from; from++)
    if (*from >= 'a' && *from <= 'z') put(to++, *from);
}

static void through_calls(void) {
  system(same(getenv("A")));  // fails: taint "argument 1 of system"
  system(same("ls"));         // holds: taint
  reserve(twice(next_request()));  // fails: taint "from next_request"
  reserve(twice(4));               // holds: taint
  void (*action)(const char *) = run;
  action(getenv("B"));
  int (*shell)(const char *) = system;
  shell(getenv("C"));  // fails: taint
}

static void through_memory(void) {
  char line[32], command[64] = "cat ", fixed[8] = "ls", letters[32] = "";
  fgets(line, sizeof line, stdin);
  append(command, line);
  printf(command);      // fails: taint "from fgets"
  printf("%s", line);   // holds: taint
  printf(fixed);        // holds: taint
  printf(quote(line));  // holds: taint
  copy_letters(letters, line);
  printf(letters);      // holds: taint

  char *copy = strdup(line), *roomy = malloc(strlen(line) + 3);
  strcpy(roomy, "ls");
  printf(copy);   // fails: taint
  printf(roomy);  // holds: taint

  struct { int given, limit; } sizes = {0, 8};
  int *alias = &sizes.given;
  scanf("%d", alias);
  reserve(sizes.given);  // fails: taint "from scanf"
  reserve(sizes.limit);  // holds: taint
}

int main(int argc, char **argv) {
  printf(argv[1]);  // fails: taint "from argv"
  reserve(argc);    // holds: taint
  char text[32];
  snprintf(text, sizeof text, "select %s", argv[1]);  // holds: taint
  struct query q = {text};
  run_query(&q);  // fails: taint
  if (argc > 9) through_calls(), through_memory();
}
