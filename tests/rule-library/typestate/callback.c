// A function whose address escapes may be called while the mutex is held.
#include <pthread.h>

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
void on_event(void (*)(void));

static void hook(void) {
  pthread_mutex_lock(&mutex);    // fails: typestate
  pthread_mutex_unlock(&mutex);  // holds: typestate
}

int main(void) {
  pthread_mutex_lock(&mutex);  // holds: typestate
  on_event(hook);
  pthread_mutex_unlock(&mutex);  // fails: typestate
}
