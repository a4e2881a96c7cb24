#include <pthread.h>

static pthread_mutex_t first = PTHREAD_MUTEX_INITIALIZER, second = PTHREAD_MUTEX_INITIALIZER;
struct account { int balance; pthread_mutex_t lock; };
void work(void);

static void *worker(void *shared) {
  pthread_mutex_lock(&first);   // holds: typestate, typestate-leak
  pthread_mutex_lock(&second);  // holds: typestate, typestate-leak
  work();
  pthread_mutex_unlock(&first);   // holds: typestate
  pthread_mutex_unlock(&second);  // holds: typestate
  return 0;
}

void start(pthread_t *thread) { pthread_create(thread, 0, worker, 0); }

void twice(void) {
  pthread_mutex_lock(&first);    // holds: typestate, typestate-leak
  pthread_mutex_lock(&first);    // fails: typestate "mutex &first may not be unlocked"
  pthread_mutex_unlock(&first);  // holds: typestate
}

void optional(unsigned options, int n) {
  if (options & 4) pthread_mutex_lock(&first);  // holds: typestate, typestate-leak
  for (int i = 0; i < n; i++) work();
  if (options & 4) pthread_mutex_unlock(&first);  // holds: typestate
}

void trying(void) {
  if (pthread_mutex_trylock(&first) == 0)  // holds: typestate, typestate-leak
    pthread_mutex_unlock(&first);          // holds: typestate
  pthread_mutex_trylock(&second);          // holds: typestate
  pthread_mutex_unlock(&second);           // fails: typestate
}

int withdraw(struct account *a, int amount) {
  pthread_mutex_lock(&a->lock);  // holds: typestate; fails: typestate-leak "may be left locked"
  if (a->balance < amount) return 0;
  for (int i = 0; i < amount; i++) work();
  pthread_mutex_unlock(&a->lock);  // holds: typestate
  return 1;
}

void transfer(struct account *from, struct account *to) {
  pthread_mutex_lock(&from->lock);    // holds: typestate
  pthread_mutex_lock(&to->lock);      // fails: typestate
  pthread_mutex_unlock(&to->lock);    // holds: typestate
  pthread_mutex_unlock(&from->lock);  // fails: typestate
}

void each(struct account *all, int n) {
  for (int i = 0; i < n; i++) {
    pthread_mutex_lock(&all[i].lock);    // holds: typestate, typestate-leak
    pthread_mutex_unlock(&all[i].lock);  // holds: typestate
  }
}

void destroyed(void) {
  pthread_mutex_t m;
  pthread_mutex_init(&m, 0);
  pthread_mutex_destroy(&m);  // holds: typestate
  pthread_mutex_lock(&m);     // fails: typestate
  pthread_mutex_unlock(&m);
}

// An automaton of the test's own, on integers.
int dial(void), log_in(int);
void request(int), hang_up(int);

void connections(void) {
  int a = dial();  // holds: typestate-leak
  if (a < 0) return;
  int b = dial();                  // fails: typestate-leak
  if (log_in(a) == 0) request(a);  // holds: typestate
  hang_up(a);                      // holds: typestate
  if (b >= 0) request(b);          // fails: typestate "connection b may not be ready"
}
