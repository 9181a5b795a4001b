// What a C or C++ program finds in its libraries, as code that the explorer can run.
//
// The objects have the layouts of glibc and libstdc++, as far as their static initialisers show.
// To block is to spin without changing anything, which costs the search almost nothing.

typedef __SIZE_TYPE__ size_t;
typedef unsigned long long u64;

u64 __tiedgen_spawn(void *(*run)(void *), void *argument);
void *__tiedgen_join(u64 thread);
void __tiedgen_exit(void *result);
u64 __tiedgen_self(void);
int __tiedgen_choose(void);
void __tiedgen_woke_before(void); // a second spurious wake-up is left out, and reported
int __tiedgen_uses(const char *symbol); // whether the user's code names it: a constant
size_t __tiedgen_extent(void *block);
void __tiedgen_fail(const char *message);
void __tiedgen_unsupported(const char *what);

void *malloc(size_t);
void free(void *);
void *memcpy(void *, const void *, size_t);
void _exit(int);

enum { EPERM = 1, EAGAIN = 11, EBUSY = 16, EINVAL = 22, EDEADLK = 35, ETIMEDOUT = 110 };

#define LOAD(place, order) __atomic_load_n(place, __ATOMIC_##order)
#define STORE(place, value, order) __atomic_store_n(place, value, __ATOMIC_##order)
#define ADD(place, value, order) __atomic_fetch_add(place, value, __ATOMIC_##order)
#define CAS(place, seen, value, success, failure) \
    __atomic_compare_exchange_n(place, seen, value, 0, __ATOMIC_##success, __ATOMIC_##failure)

#include "libc.c"
#include "atomics.c"
#include "threads.c"
#include "locks.c"
#include "c11.c"
#include "cxx.c"
