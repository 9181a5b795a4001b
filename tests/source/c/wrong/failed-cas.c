// The CAS acquires only when it succeeds.
#include <pthread.h>

static int data, flag;

static void *publish(void *unused) {
    data = 1;
    __atomic_store_n(&flag, 1, __ATOMIC_RELEASE);
    return 0;
}

int main(void) {
    pthread_t thread;
    int seen = 0;
    pthread_create(&thread, 0, publish, 0);
    if (!__atomic_compare_exchange_n(&flag, &seen, 2, 0, __ATOMIC_ACQUIRE, __ATOMIC_RELAXED))
        return data; // expect: data race
}
