// What the functions of a generated program with memory share. Every cell that a pointer can reach is an int.
struct record { int first; signed char tag; int items[3]; int *link; };
int table[4] = {1, 2};
const int squares[4] = {0, 1, 4, 9};

static int get(int *from, int index) { return LOAD(from, index); }
static void put(int *to, int index, int value) { STORE(to, index, value); }
static void put_half(int *to, int index, int value) { STORE(to, index, value / 2); }
static void aim(int **pointer, int *target) { *pointer = target; }
static void discard(int *block) { RELEASE(block); }
static int *create(int count) { return ALLOCATE(count); }

// Each level of the recursion writes to the level above.
static void descend(int *above, int depth) {
  int mine = depth;
  OBJECT(mine);
  if (depth > 0 && depth < 4) descend(&mine, depth - 1);
  OBSERVE(mine);
  STORE(above, 0, mine % 100 + 10);
}
