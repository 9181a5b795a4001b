#include <pthread.h>

int main(void) {
    pthread_mutex_t mutex;
    for (int round = 0; round < 2; round++) {
        pthread_mutex_init(&mutex, 0);
        pthread_mutex_destroy(&mutex);
    }
    pthread_mutex_lock(&mutex); // expect: locking of a destroyed mutex
}
