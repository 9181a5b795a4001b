// Read-write locks, recursive mutexes and semaphores.
#define _GNU_SOURCE
#include <assert.h>
#include <pthread.h>
#include <semaphore.h>

static pthread_rwlock_t rwlock = PTHREAD_RWLOCK_INITIALIZER;
static pthread_mutex_t recursive = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
static sem_t posted;
static int version, count, message;

static void increment(void) {
    pthread_mutex_lock(&recursive);
    assert(!pthread_mutex_trylock(&recursive));
    pthread_mutex_unlock(&recursive);
    count++;
    pthread_mutex_unlock(&recursive);
}

static void *write_once(void *unused) {
    pthread_rwlock_wrlock(&rwlock);
    version++;
    pthread_rwlock_unlock(&rwlock);
    increment();
    message = 1;
    sem_post(&posted);
    return 0;
}

int main(void) {
    pthread_t thread;
    sem_init(&posted, 0, 0);
    pthread_create(&thread, 0, write_once, 0);
    pthread_rwlock_rdlock(&rwlock);
    assert(version == version);
    pthread_rwlock_unlock(&rwlock);
    increment();
    sem_wait(&posted);
    assert(message == 1 && count == 2);
}
