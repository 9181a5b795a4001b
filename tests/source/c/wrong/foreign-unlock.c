#include <pthread.h>

static pthread_mutex_t mutex;

static void *release(void *unused) {
    pthread_mutex_unlock(&mutex); // expect: does not hold
    return 0;
}

int main(void) {
    pthread_t thread;
    pthread_mutex_lock(&mutex);
    pthread_create(&thread, 0, release, 0);
}
