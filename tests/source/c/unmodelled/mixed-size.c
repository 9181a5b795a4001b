#include <pthread.h>

static union { long whole; int halves[2]; } cell;

static void *half(void *unused) {
    __atomic_store_n(&cell.halves[1], 1, __ATOMIC_RELAXED);
    return 0;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, 0, half, 0);
    return __atomic_load_n(&cell.whole, __ATOMIC_RELAXED); // expect: size
}
