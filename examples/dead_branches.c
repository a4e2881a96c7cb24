// The input of dead_branches.dl.
int classify(unsigned flags, int size) {
  int large = 0;
  if (size > 100)
    large = 1;
  if ((flags & 6u) == 4u) {
    if (flags & 2u) // never true
      return -1;
    if (flags & 1u)
      return 1;
  }
  if (large) {
    if (size < 50) // never true
      return -2;
    return 2;
  }
  while (size > 0)
    size -= 7;
  if (size <= 0) // never false
    size = -size / 7;
  return size;
}
