// A pointer and its tag change together, in an atomic of two words.
#include <assert.h>
#include <pthread.h>

static struct tagged { int *pointer; long tag; } top;
static int targets[3];

static void *advance(void *unused) {
    struct tagged seen, next;
    __atomic_load(&top, &seen, __ATOMIC_ACQUIRE);
    do {
        assert(seen.pointer == (seen.tag ? &targets[seen.tag] : 0));
        next = (struct tagged){&targets[seen.tag + 1], seen.tag + 1};
    } while (!__atomic_compare_exchange(&top, &seen, &next, 0, __ATOMIC_ACQ_REL, __ATOMIC_ACQUIRE));
    return 0;
}

int main(void) {
    pthread_t thread;
    struct tagged last;
    pthread_create(&thread, 0, advance, 0);
    advance(0);
    pthread_join(thread, 0);
    __atomic_load(&top, &last, __ATOMIC_RELAXED);
    assert(last.pointer == targets + 2);
}
