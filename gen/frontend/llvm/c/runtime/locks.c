// The synchronisation objects of POSIX.

// The word that holds a mutex's kind is also the lock of a normal one, which so takes one access.
struct mutex { int locked; unsigned depth; u64 owner; int kind; };
enum { NORMAL, RECURSIVE, ERROR_CHECKING, ADAPTIVE, LOCKED };

static _Thread_local unsigned mutexes_held;

int pthread_mutexattr_init(int *kind) { return *kind = NORMAL; }

int pthread_mutexattr_settype(int *kind, int wanted) {
    *kind = wanted == ADAPTIVE ? NORMAL : wanted;
    return 0;
}

int pthread_mutex_init(struct mutex *mutex, const int *kind) {
    mutex->kind = kind ? *kind : NORMAL;
    if (kind && *kind != NORMAL)
        mutex->locked = mutex->depth = mutex->owner = 0;
    return 0;
}

int pthread_mutex_destroy(struct mutex *mutex) {
    if (mutex->kind == LOCKED)
        __tiedgen_fail("destruction of a locked mutex");
    return 0;
}

static int lock_owned(struct mutex *mutex, int kind, int wait) {
    if (LOAD(&mutex->owner, RELAXED) != __tiedgen_self()) {
        for (int seen = 0; !CAS(&mutex->locked, &seen, 1, ACQUIRE, RELAXED); seen = 0)
            if (!wait)
                return EBUSY;
        STORE(&mutex->owner, __tiedgen_self(), RELAXED);
    } else if (kind != RECURSIVE)
        return wait ? EDEADLK : EBUSY;
    mutex->depth++;
    return 0;
}

static int unlock_owned(struct mutex *mutex) {
    if (LOAD(&mutex->owner, RELAXED) != __tiedgen_self())
        return EPERM;
    if (!--mutex->depth) {
        STORE(&mutex->owner, 0, RELAXED);
        STORE(&mutex->locked, 0, RELEASE);
    }
    return 0;
}

static int lock(struct mutex *mutex, int wait) {
    for (int seen = NORMAL; !CAS(&mutex->kind, &seen, LOCKED, ACQUIRE, RELAXED); seen = NORMAL)
        if (seen != LOCKED)
            return lock_owned(mutex, seen, wait);
        else if (!wait)
            return EBUSY;
    mutexes_held++;
    return 0;
}

int pthread_mutex_lock(struct mutex *mutex) { return lock(mutex, 1); }
int pthread_mutex_trylock(struct mutex *mutex) { return lock(mutex, 0); }

int pthread_mutex_unlock(struct mutex *mutex) {
    int seen = LOCKED;
    if (!CAS(&mutex->kind, &seen, NORMAL, RELEASE, RELAXED) && seen != NORMAL)
        return unlock_owned(mutex);
    if (seen == NORMAL || !mutexes_held--)
        __tiedgen_fail("unlocking of a mutex that this thread does not hold");
    return 0;
}

// Each waiter of a condition variable has a bit in the low half while it waits, and the same bit
// in the high half until it is woken. Only the mutex synchronises.
int pthread_cond_init(u64 *waiters, const void *attributes) { return *waiters = 0; }

static u64 enlist(u64 *waiters) {
    u64 seen = LOAD(waiters, RELAXED), bits;
    do {
        if ((unsigned)seen == ~0u)
            __tiedgen_unsupported("more than 32 waiters on a condition variable");
        bits = ~seen & (seen + 1);
        bits |= bits << 32;
    } while (!CAS(waiters, &seen, seen | bits, RELAXED, RELAXED));
    return bits;
}

// A thread wakes spuriously at most once: without a bound no loop around a wait would end.
int pthread_cond_wait(u64 *waiters, struct mutex *mutex) {
    static _Thread_local int woke_spuriously;
    if (!woke_spuriously && __tiedgen_choose()) {
        woke_spuriously = 1;
        pthread_mutex_unlock(mutex);
    } else {
        u64 bits = enlist(waiters);
        pthread_mutex_unlock(mutex);
        while ((LOAD(waiters, RELAXED) & bits) == bits)
            continue;
        __atomic_fetch_and(waiters, ~bits, __ATOMIC_RELAXED);
    }
    return pthread_mutex_lock(mutex);
}

// The time may be up at any moment.
int pthread_cond_timedwait(u64 *waiters, struct mutex *mutex, const void *time) {
    u64 bits = enlist(waiters);
    pthread_mutex_unlock(mutex);
    int asleep = (__atomic_fetch_and(waiters, ~bits, __ATOMIC_RELAXED) & bits) == bits;
    pthread_mutex_lock(mutex);
    return asleep && __tiedgen_choose() ? ETIMEDOUT : 0;
}

int pthread_cond_signal(u64 *waiters) {
    u64 seen = LOAD(waiters, RELAXED), asleep;
    while ((asleep = seen >> 32 << 32)) {
        while ((asleep & (asleep - 1)) && __tiedgen_choose())
            asleep &= asleep - 1;
        if (CAS(waiters, &seen, seen ^ (asleep & -asleep), RELAXED, RELAXED))
            break;
    }
    return 0;
}

int pthread_cond_broadcast(u64 *waiters) {
    if (LOAD(waiters, RELAXED) >> 32)
        __atomic_fetch_and(waiters, ~0u, __ATOMIC_RELAXED);
    return 0;
}

// A read-write lock counts its readers.
enum { WRITER = -1 };

int pthread_rwlock_init(int *readers, const void *attributes) { return *readers = 0; }

int pthread_rwlock_tryrdlock(int *readers) {
    for (int seen = 0; !CAS(readers, &seen, seen + 1, ACQUIRE, RELAXED);)
        if (seen == WRITER)
            return EBUSY;
    return 0;
}

int pthread_rwlock_trywrlock(int *readers) {
    int seen = 0;
    return CAS(readers, &seen, WRITER, ACQUIRE, RELAXED) ? 0 : EBUSY;
}

#define RETRY(attempt) \
    while (attempt)    \
        continue;      \
    return 0

int pthread_rwlock_rdlock(int *readers) { RETRY(pthread_rwlock_tryrdlock(readers)); }
int pthread_rwlock_wrlock(int *readers) { RETRY(pthread_rwlock_trywrlock(readers)); }

int pthread_rwlock_unlock(int *readers) {
    if (!ADD(readers, LOAD(readers, RELAXED) == WRITER ? 1 : -1, RELEASE))
        __tiedgen_fail("unlocking of a lock that is not held");
    return 0;
}

int pthread_spin_init(int *lock, int shared) { return *lock = 0; }
int pthread_spin_lock(int *lock) { return pthread_rwlock_wrlock(lock); }
int pthread_spin_trylock(int *lock) { return pthread_rwlock_trywrlock(lock); }
int pthread_spin_unlock(int *lock) { return STORE(lock, 0, RELEASE), 0; }

struct barrier { unsigned count, arrivals; };

int pthread_barrier_init(struct barrier *barrier, const void *attributes, unsigned count) {
    barrier->count = count;
    barrier->arrivals = 0;
    return count ? 0 : EINVAL;
}

int pthread_barrier_wait(struct barrier *barrier) {
    unsigned count = barrier->count, before = ADD(&barrier->arrivals, 1, ACQ_REL);
    unsigned full = before - before % count + count;
    if (before + 1 == full)
        return -1;
    RETRY(LOAD(&barrier->arrivals, ACQUIRE) < full);
}

int sem_init(int *count, int shared, int initial) { return *count = initial, 0; }
int sem_post(int *count) { return ADD(count, 1, RELEASE), 0; }

static int sem_empty(int *count) {
    for (int seen = 1; !CAS(count, &seen, seen - 1, ACQUIRE, RELAXED);)
        if (!seen)
            return 1;
    return 0;
}

int sem_wait(int *count) { RETRY(sem_empty(count)); }
int sem_trywait(int *count) { return sem_empty(count) ? (*__errno_location() = EAGAIN, -1) : 0; }

// For what is done once.
enum { FRESH, DONE, RUNNING };

static int is_first(char *state) {
    for (char seen = FRESH; !CAS(state, &seen, RUNNING, ACQUIRE, ACQUIRE); seen = FRESH)
        if (seen == DONE)
            return 0;
    return 1;
}

int pthread_once(char *state, void (*run)(void)) {
    if (is_first(state)) {
        run();
        STORE(state, DONE, RELEASE);
    }
    return 0;
}
