// The first three functions follow listings 2, 3 and 1 of the paper.
#include <stdlib.h>

static int K = 7, data = 42, public_key = 3;
static char wide_key[4] = {1, 2, 3, 4};
int encrypt(int key, int plain), decrypt(int key, int cipher), new_key(void), in(void);
void out(int), out_block(const char *);
static int matches(int guess) { return guess == data; }

static void backup(void) {
  out(encrypt(K, data));  // holds: information-flow
  out(data);              // fails: information-flow "secret data from data"
}

static void restore(void) {
  out(decrypt(K, 5));  // fails: information-flow "from decrypt"
}

static void occlusion(void) {
  int l = encrypt(K, 1);
  out(l);  // holds: information-flow
  if (data) l = encrypt(K, 2);
  out(l);  // fails: information-flow
}

static void keys(int choice) {
  out(K);                          // fails: information-flow
  out(encrypt(public_key, data));  // fails: information-flow
  out(encrypt(public_key, 1));     // holds: information-flow
  int session = new_key();
  out(encrypt(K, session));                      // holds: information-flow
  out(encrypt(session, data));                   // holds: information-flow
  out(encrypt(choice ? session : 0, data));      // fails: information-flow
  out(encrypt(session & 1, data));               // fails: information-flow
}

static void encrypt_block(const char *key, const int *plain, char *cipher) { cipher[0] = key[0] ^ *plain; }

static void blocks(void) {
  char strong[4], weak[4];
  encrypt_block(wide_key, &data, strong);
  out_block(strong);  // holds: information-flow
  encrypt_block("abc", &data, weak);
  out_block(weak);  // fails: information-flow
}

static int flag;
static void raise_flag(void) { flag = 1; }
static void beep(void) { out(1); }  // fails: information-flow
static void check(int n) { if (n) exit(1); }

static void implicit(void) {
  if (data > 3) beep(), raise_flag();
  out(flag);        // fails: information-flow
  out(matches(5));  // holds: information-flow
  int n = 0;
  while (n < data) n++;
  out(0);  // holds: information-flow
  out(n);  // fails: information-flow
  check(data);
  out(0);  // fails: information-flow
}

int main(int argc, char **argv) {
  backup(), restore(), occlusion(), keys(argc), blocks(), implicit();
}
