// The generator's macros for a run under driver.c. Operands are evaluated in the order that clang uses for the plain
// macros, so that the same fault comes first.
void observe(int line, __int128 value);
void declare(const void *start, unsigned long size, int is_set, int is_field);
int *reach(int line, const int *pointer, __int128 index, int count, int is_write);
int *step(int *pointer, int index);
int *allocate(int line, int count, int is_set);
void release(int line, int *block);

#define OBSERVE(x) observe(__LINE__, x)
#define OBJECT(x) declare(&x, sizeof x, 1, 0)
#define FIELD(x) declare(&x, sizeof x, 1, 1)
#define UNSET_OBJECT(x) declare(&x, sizeof x, 0, 0)
#define LOAD(p, i) (*reach(__LINE__, p, i, 1, 0))
#define STORE(p, i, value) ({ int stored = (value); *reach(__LINE__, p, i, 1, 1) = stored; })
#define READ(x) LOAD(&x, 0)
#define WRITE(x, value) STORE(&x, 0, value)
#define STEP(p, i) step(p, i)
#define CLEAR(p, count) memset(reach(__LINE__, p, 0, count, 1), 0, (count) * sizeof(int))
#define COPY(p, source, count) memcpy(reach(__LINE__, p, 0, count, 1), source, (count) * sizeof(int))
#define ALLOCATE(count) allocate(__LINE__, count, 0)
#define ALLOCATE_ZEROS(count) allocate(__LINE__, count, 1)
#define RELEASE(p) release(__LINE__, p)
