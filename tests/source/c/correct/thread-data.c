// Thread-locals, keys and their destructors, `pthread_once`, and leaving a thread early.
#include <assert.h>
#include <pthread.h>
#include <stdlib.h>

static _Thread_local int own[2] = {5, 6};
static pthread_once_t once = PTHREAD_ONCE_INIT;
static pthread_key_t key;
static int destroyed;

static void destroy(void *value) { destroyed += *(int *)value, free(value); }
static void make_key(void) { pthread_key_create(&key, destroy); }
static void leave(void) { pthread_exit((void *)pthread_self()); }

static void *work(void *unused) {
    pthread_once(&once, make_key);
    int *value = malloc(sizeof *value);
    *value = ++own[1];
    pthread_setspecific(key, value);
    leave();
    abort();
}

int main(void) {
    pthread_t thread;
    void *result;
    pthread_create(&thread, 0, work, 0);
    own[1] = 0;
    pthread_once(&once, make_key);
    assert(!pthread_getspecific(key));
    pthread_join(thread, &result);
    assert(pthread_equal((pthread_t)result, thread) && destroyed == 7 && !own[1]);
}
