// <threads.h>

enum { thrd_success, thrd_busy, thrd_timedout = 4, mtx_recursive = 1 };

int thrd_create(u64 *thread, int (*run)(void *), void *argument) {
    return pthread_create(thread, 0, (void *(*)(void *))run, argument);
}

int thrd_join(u64 thread, int *result) {
    int returned = (size_t)__tiedgen_join(thread);
    if (result)
        *result = returned;
    return thrd_success;
}

void thrd_exit(int result) { pthread_exit((void *)(size_t)result); }

int mtx_init(struct mutex *mutex, int flags) {
    int kind = flags & mtx_recursive ? RECURSIVE : NORMAL;
    return pthread_mutex_init(mutex, &kind);
}

int mtx_trylock(struct mutex *mutex) {
    return pthread_mutex_trylock(mutex) ? thrd_busy : thrd_success;
}

int cnd_init(u64 *waiters) { return pthread_cond_init(waiters, 0); }

int cnd_timedwait(u64 *waiters, struct mutex *mutex, const void *time) {
    return pthread_cond_timedwait(waiters, mutex, time) ? thrd_timedout : thrd_success;
}
