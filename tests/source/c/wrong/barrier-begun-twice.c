#include <pthread.h>

int main(void) {
    pthread_barrier_t barrier;
    pthread_barrier_init(&barrier, 0, 1);
    pthread_barrier_destroy(&barrier);
    pthread_barrier_init(&barrier, 0, 2);
    pthread_barrier_init(&barrier, 0, 3); // expect: a barrier that is initialised
}
