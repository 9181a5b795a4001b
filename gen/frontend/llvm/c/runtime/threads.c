// The start and the end of threads, and of the program.

typedef void (*Destructor)(void *);
struct cleanup { Destructor run; void *object; };

enum { MAX_KEYS = 32, MAX_CLEANUPS = 32, KEY_ROUNDS = 4 };

static unsigned key_count, exit_count;
static Destructor key_destructors[MAX_KEYS];
static struct cleanup at_exit[MAX_CLEANUPS];
static _Thread_local void *key_values[MAX_KEYS];
static _Thread_local struct cleanup at_thread_exit[MAX_CLEANUPS];
static _Thread_local unsigned keys_set, thread_exit_count;

#define USES_KEYS (__tiedgen_uses("pthread_key_create") || __tiedgen_uses("tss_create"))
#define USES_THREAD_DESTRUCTORS __tiedgen_uses("__cxa_thread_atexit")

int pthread_key_create(unsigned *key, Destructor destructor) {
    unsigned number = ADD(&key_count, 1, RELAXED);
    if (number >= MAX_KEYS)
        __tiedgen_unsupported("more than 32 keys for thread-specific data");
    STORE(&key_destructors[number], destructor, RELAXED);
    *key = number;
    return 0;
}

int pthread_key_delete(unsigned key) {
    STORE(&key_destructors[key], 0, RELAXED);
    return 0;
}

void *pthread_getspecific(unsigned key) { return key_values[key]; }

int pthread_setspecific(unsigned key, void *value) {
    key_values[key] = value;
    keys_set |= 1u << key;
    return 0;
}

static void add_cleanup(struct cleanup *list, unsigned index, Destructor run, void *object) {
    if (index >= MAX_CLEANUPS)
        __tiedgen_unsupported("more than 32 functions to run at an exit");
    list[index] = (struct cleanup){run, object};
}

int __cxa_thread_atexit(Destructor run, void *object, void *library) {
    add_cleanup(at_thread_exit, thread_exit_count++, run, object);
    return 0;
}

int __cxa_atexit(Destructor run, void *object, void *library) {
    add_cleanup(at_exit, ADD(&exit_count, 1, RELAXED), run, object);
    return 0;
}

int atexit(void (*run)(void)) { return __cxa_atexit((Destructor)run, 0, 0); }

static void destroy_thread_locals(void) {
    while (thread_exit_count) {
        struct cleanup last = at_thread_exit[--thread_exit_count];
        last.run(last.object);
    }
}

static void destroy_keys(void) {
    for (int round = 0; round < KEY_ROUNDS && keys_set; round++)
        for (unsigned left = keys_set; left; left &= left - 1) {
            unsigned key = __builtin_ctz(left);
            void *value = key_values[key];
            Destructor destructor = LOAD(&key_destructors[key], RELAXED);
            key_values[key] = 0;
            keys_set &= ~(1u << key);
            if (value && destructor)
                destructor(value);
        }
}

static void end_thread(void) {
    if (USES_THREAD_DESTRUCTORS)
        destroy_thread_locals();
    if (USES_KEYS)
        destroy_keys();
}

static void end_program(void) {
    if (USES_THREAD_DESTRUCTORS)
        destroy_thread_locals();
    if (__tiedgen_uses("__cxa_atexit") || __tiedgen_uses("atexit"))
        while (LOAD(&exit_count, RELAXED)) {
            struct cleanup last = at_exit[ADD(&exit_count, -1, RELAXED) - 1];
            last.run(last.object);
        }
}

int main(int count, char **arguments);

void __tiedgen_main(void) {
    static char name[] = "main", *arguments[] = {name, 0};
    main(1, arguments);
    end_program();
}

void exit(int status) {
    end_program();
    _exit(status);
}

struct start { void *(*run)(void *); void *argument; };

static void *run_and_clean_up(void *boxed) {
    struct start start = *(struct start *)boxed;
    free(boxed);
    void *result = start.run(start.argument);
    end_thread();
    return result;
}

int pthread_create(u64 *thread, const void *attributes, void *(*run)(void *), void *argument) {
    if (USES_KEYS || USES_THREAD_DESTRUCTORS) {
        struct start *start = malloc(sizeof *start);
        *start = (struct start){run, argument};
        *thread = __tiedgen_spawn(run_and_clean_up, start);
    } else
        *thread = __tiedgen_spawn(run, argument);
    return 0;
}

int pthread_join(u64 thread, void **result) {
    void *returned = __tiedgen_join(thread);
    if (result)
        *result = returned;
    return 0;
}

void pthread_exit(void *result) {
    end_thread();
    __tiedgen_exit(result);
}

u64 pthread_self(void) { return __tiedgen_self(); }
int pthread_equal(u64 a, u64 b) { return a == b; }
