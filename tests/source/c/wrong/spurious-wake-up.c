#include <assert.h>
#include <pthread.h>

static pthread_mutex_t mutex;
static pthread_cond_t changed;
static int ready;

static void *announce(void *unused) {
    pthread_mutex_lock(&mutex);
    ready = 1;
    pthread_cond_broadcast(&changed);
    pthread_mutex_unlock(&mutex);
    return 0;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, 0, announce, 0);
    pthread_mutex_lock(&mutex);
    if (!ready)
        pthread_cond_wait(&changed, &mutex);
    assert(ready); // expect: failed assertion
    pthread_mutex_unlock(&mutex);
}
