// The synchronisation objects of POSIX.

// Each thread lists the locks that it holds, so that who holds one is never shared.
enum { MAX_HELD = 32 };
static _Thread_local struct { unsigned count; const void *locks[MAX_HELD]; } held;

static int hold(const void *lock) {
    if (held.count == MAX_HELD)
        __tiedgen_unsupported("holding more than 32 locks");
    held.locks[held.count++] = lock;
    return 0;
}

static const void **find_held(const void *lock) {
    for (unsigned i = held.count; i--;)
        if (held.locks[i] == lock)
            return &held.locks[i];
    return 0;
}

static int let_go(const void *lock) {
    const void **place = find_held(lock);
    if (place) {
        *place = held.locks[--held.count];
        held.locks[held.count] = 0;
    }
    return place != 0;
}

#define WAIT_WHILE(condition) \
    while (condition)         \
    continue

int pthread_spin_init(int *lock, int shared) { return *lock = 0; }
int pthread_spin_unlock(int *lock) { return STORE(lock, 0, RELEASE), 0; }

enum { DESTROYED = 2 };

int pthread_spin_trylock(int *lock) {
    int seen = 0;
    if (CAS(lock, &seen, 1, ACQUIRE, RELAXED))
        return 0;
    if (seen == DESTROYED)
        __tiedgen_fail("locking of a destroyed mutex");
    return EBUSY;
}

int pthread_spin_lock(int *lock) {
    WAIT_WHILE(pthread_spin_trylock(lock));
    return 0;
}

struct mutex { int locked, unused[3], kind; };
enum { NORMAL, RECURSIVE, ERROR_CHECKING };

int pthread_mutexattr_init(int *kind) { return *kind = NORMAL; }
int pthread_mutexattr_settype(int *kind, int wanted) { return *kind = wanted, 0; }

int pthread_mutex_init(struct mutex *mutex, const int *kind) {
    mutex->kind = kind ? *kind : NORMAL;
    return mutex->locked = 0;
}

int pthread_mutex_destroy(struct mutex *mutex) {
    if (mutex->locked)
        __tiedgen_fail("destruction of a mutex that is locked or destroyed");
    mutex->locked = DESTROYED;
    return 0;
}

int pthread_mutex_trylock(struct mutex *mutex) {
    if (find_held(mutex))
        return mutex->kind == RECURSIVE ? hold(mutex) : EBUSY;
    return pthread_spin_trylock(&mutex->locked) ? EBUSY : hold(mutex);
}

int pthread_mutex_lock(struct mutex *mutex) {
    int kind = find_held(mutex) ? mutex->kind : NORMAL;
    if (kind == ERROR_CHECKING)
        return EDEADLK;
    if (kind != RECURSIVE)
        pthread_spin_lock(&mutex->locked);
    return hold(mutex);
}

int pthread_mutex_unlock(struct mutex *mutex) {
    if (let_go(mutex))
        return find_held(mutex) ? 0 : pthread_spin_unlock(&mutex->locked);
    if (mutex->kind != RECURSIVE && mutex->kind != ERROR_CHECKING)
        __tiedgen_fail("unlocking of a mutex that this thread does not hold");
    return EPERM;
}

// Each waiter of a condition variable has a bit in the low half while it waits, and the same bit
// in the high half until it is woken. A signal synchronises with the waiter, as POSIX says. That
// hides no race of a program that may not count on it, since the waiter can also wake without one.
int pthread_cond_init(u64 *waiters, const void *attributes) { return *waiters = 0; }

static u64 enlist(u64 *waiters) {
    u64 seen = LOAD(waiters, ACQUIRE), bits;
    do {
        if ((unsigned)seen == ~0u)
            __tiedgen_unsupported("more than 32 waiters on a condition variable");
        bits = ~seen & (seen + 1);
        bits |= bits << 32;
    } while (!CAS(waiters, &seen, seen | bits, ACQ_REL, ACQUIRE));
    return bits;
}

// A thread wakes spuriously at most once: without a bound no loop around a wait would end.
int pthread_cond_wait(u64 *waiters, struct mutex *mutex) {
    static _Thread_local int woke_spuriously;
    if (woke_spuriously)
        __tiedgen_woke_before();
    if (!woke_spuriously && __tiedgen_choose()) {
        woke_spuriously = 1;
        pthread_mutex_unlock(mutex);
    } else {
        u64 bits = enlist(waiters);
        pthread_mutex_unlock(mutex);
        WAIT_WHILE((LOAD(waiters, ACQUIRE) & bits) == bits);
        __atomic_fetch_and(waiters, ~bits, __ATOMIC_ACQ_REL);
    }
    return pthread_mutex_lock(mutex);
}

// The time may be up at any moment. To enlist synchronises, so a thread may also skip that.
int pthread_cond_timedwait(u64 *waiters, struct mutex *mutex, const void *time) {
    if (__tiedgen_choose()) {
        pthread_mutex_unlock(mutex);
        pthread_mutex_lock(mutex);
        return __tiedgen_choose() ? ETIMEDOUT : 0;
    }
    u64 bits = enlist(waiters);
    pthread_mutex_unlock(mutex);
    int asleep = (__atomic_fetch_and(waiters, ~bits, __ATOMIC_ACQ_REL) & bits) == bits;
    pthread_mutex_lock(mutex);
    return asleep && __tiedgen_choose() ? ETIMEDOUT : 0;
}

int pthread_cond_signal(u64 *waiters) {
    u64 seen = LOAD(waiters, ACQUIRE), asleep;
    while ((asleep = seen >> 32 << 32)) {
        while ((asleep & (asleep - 1)) && __tiedgen_choose())
            asleep &= asleep - 1;
        if (CAS(waiters, &seen, seen ^ (asleep & -asleep), ACQ_REL, ACQUIRE))
            break;
    }
    return 0;
}

int pthread_cond_broadcast(u64 *waiters) {
    if (LOAD(waiters, ACQUIRE) >> 32)
        __atomic_fetch_and(waiters, ~0u, __ATOMIC_ACQ_REL);
    return 0;
}

// A read-write lock counts the readers that have or await it. A reader lists its next address.
enum { WRITER = 1 << 30 };

int pthread_rwlock_init(int *lock, const void *attributes) { return *lock = 0; }

int pthread_rwlock_tryrdlock(int *lock) {
    for (int seen = 0; !CAS(lock, &seen, seen + 1, ACQUIRE, RELAXED);)
        if (seen & WRITER)
            return EBUSY;
    return hold(lock + 1);
}

int pthread_rwlock_rdlock(int *lock) {
    if (ADD(lock, 1, ACQUIRE) & WRITER)
        WAIT_WHILE(LOAD(lock, ACQUIRE) & WRITER);
    return hold(lock + 1);
}

int pthread_rwlock_trywrlock(int *lock) {
    int seen = 0;
    return CAS(lock, &seen, WRITER, ACQUIRE, RELAXED) ? hold(lock) : EBUSY;
}

int pthread_rwlock_wrlock(int *lock) {
    WAIT_WHILE(pthread_rwlock_trywrlock(lock));
    return 0;
}

int pthread_rwlock_unlock(int *lock) {
    if (let_go(lock))
        ADD(lock, -WRITER, RELEASE);
    else if (let_go(lock + 1))
        ADD(lock, -1, RELEASE);
    else
        __tiedgen_fail("unlocking of a lock that this thread does not hold");
    return 0;
}

struct barrier { unsigned count, arrivals, slot; };

// A new barrier's own memory may not be read, so a list tells whether it is new.
enum { MAX_BARRIERS = 64 };
static void *barriers[MAX_BARRIERS];

int pthread_barrier_init(struct barrier *barrier, const void *attributes, unsigned count) {
    if (!count)
        return EINVAL;
    unsigned slot = 0;
    for (void *seen = 0; !CAS(&barriers[slot], &seen, barrier, RELAXED, RELAXED); seen = 0) {
        if (seen == barrier)
            __tiedgen_fail("initialisation of a barrier that is initialised");
        if (++slot == MAX_BARRIERS)
            __tiedgen_unsupported("more than 64 barriers");
    }
    barrier->count = count;
    barrier->arrivals = 0;
    barrier->slot = slot;
    return 0;
}

static unsigned barrier_count(struct barrier *barrier) {
    if (!barrier->count)
        __tiedgen_fail("use of a barrier that is not initialised, or destroyed");
    return barrier->count;
}

int pthread_barrier_destroy(struct barrier *barrier) {
    barrier_count(barrier);
    STORE(&barriers[barrier->slot], (void *)barriers, RELAXED);
    return barrier->count = 0;
}

int pthread_barrier_wait(struct barrier *barrier) {
    unsigned count = barrier_count(barrier), before = ADD(&barrier->arrivals, 1, ACQ_REL);
    unsigned full = before - before % count + count;
    if (before + 1 == full)
        return -1;
    WAIT_WHILE(LOAD(&barrier->arrivals, ACQUIRE) < full);
    return 0;
}

int sem_init(int *count, int shared, int initial) { return *count = initial, 0; }
int sem_post(int *count) { return ADD(count, 1, RELEASE), 0; }

static int sem_empty(int *count) {
    for (int seen = 1; !CAS(count, &seen, seen - 1, ACQUIRE, RELAXED);)
        if (!seen)
            return 1;
    return 0;
}

int sem_wait(int *count) {
    WAIT_WHILE(sem_empty(count));
    return 0;
}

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
