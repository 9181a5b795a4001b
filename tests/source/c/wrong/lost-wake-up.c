#include <pthread.h>

static pthread_mutex_t mutex;
static pthread_cond_t changed;

int main(void) {
    pthread_cond_signal(&changed);
    pthread_mutex_lock(&mutex);
    pthread_cond_wait(&changed, &mutex); // expect: hang
}
