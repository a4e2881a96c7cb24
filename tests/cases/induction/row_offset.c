// Needs an equation with a product: the offset is stepped by a width that is no constant.
#include <assert.h>
extern int __VERIFIER_nondet_int(void);

int main(void) {
  int width = __VERIFIER_nondet_int(), height = __VERIFIER_nondet_int();
  if (width < 1 || width > 4096 || height < 0 || height > 4096) return 0;
  int offset = 0;
  for (int row = 0; row < height; row++) {
    offset += width;
  }
  assert(offset == width * height); // holds
  return 0;
}
