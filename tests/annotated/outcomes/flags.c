// Message passing and a contended CAS, whose results depend on the orderings.
#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>

static atomic_int data, flag;
static atomic_uchar count = 254;

static void *writer(void *unused) {
    atomic_store_explicit(&data, 1, memory_order_relaxed);
    atomic_store_explicit(&flag, 1, memory_order_release);
    atomic_fetch_sub_explicit(&count, 2, memory_order_relaxed);
    return 0;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, 0, writer, 0);
    int r = 10 * atomic_load_explicit(&flag, memory_order_acquire);
    r += atomic_load_explicit(&data, memory_order_relaxed);
    unsigned char expected = 254;
    atomic_compare_exchange_strong(&count, &expected, 5);
    pthread_join(thread, 0);
    r += 100 * count;
    assert(CLAIM);
}
