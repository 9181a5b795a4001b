// What libstdc++ holds as object code. `symbols.py` says which mangled names these stand for.

const char __libc_single_threaded = 0, __dso_handle = 0;
const void *const __tiedgen_abstract_vtable[8];

// The compiler tests the first byte of a guard itself.
int __cxa_guard_acquire(char *guard) { return is_first(guard + 1); }

void __cxa_guard_release(char *guard) {
    STORE(guard, 1, RELEASE);
    STORE(guard + 1, DONE, RELEASE);
}

void __cxa_pure_virtual(void) { __tiedgen_fail("call of a pure virtual function"); }
void __tiedgen_throw(void) { __tiedgen_unsupported("throwing an exception"); }

_Thread_local void *__tiedgen_once_callable;
_Thread_local void (*__tiedgen_once_call)(void);

void __once_proxy(void) { __tiedgen_once_call(); }

struct task {
    const struct { Destructor destroy, delete, run; } *methods;
};

static void *run_task(void *boxed) {
    struct task *task = boxed;
    task->methods->run(task);
    task->methods->delete(task);
    return 0;
}

void __tiedgen_thread_start(u64 *thread, struct task **owner) {
    struct task *task = *owner;
    *owner = 0;
    pthread_create(thread, 0, run_task, task);
}

void __tiedgen_thread_detach(u64 *thread) {
    if (!*thread)
        __tiedgen_throw();
    *thread = 0;
}

void __tiedgen_thread_join(u64 *thread) {
    u64 handle = *thread;
    __tiedgen_thread_detach(thread);
    __tiedgen_join(handle);
}

void __tiedgen_condition_wait(u64 *waiters, struct mutex **lock) {
    pthread_cond_wait(waiters, *lock);
}

const char __tiedgen_console[1];

const void *__tiedgen_print(const void *stream) {
    if (stream != __tiedgen_console)
        __tiedgen_unsupported("writing to a stream other than the console");
    return stream;
}

const void *__tiedgen_print_text(const void *stream, const char *text) {
    strlen(text);
    return __tiedgen_print(stream);
}

const void *__tiedgen_print_bytes(const void *stream, const char *text, size_t size) {
    strnlen(text, size);
    return __tiedgen_print(stream);
}

struct string { const char *text; size_t size; };

const void *__tiedgen_print_string(const void *stream, const struct string *string) {
    return __tiedgen_print_bytes(stream, string->text, string->size);
}
