// <threads.h>, and an assumption in place of a wait.
#include <assert.h>
#include <stdatomic.h>
#include <threads.h>

void __VERIFIER_assume(int);

static mtx_t mutex;
static atomic_int done;
static int total;

static int work(void *unused) {
    mtx_lock(&mutex);
    total++;
    mtx_unlock(&mutex);
    done++;
    return -7;
}

int main(void) {
    thrd_t thread;
    int result;
    mtx_init(&mutex, mtx_plain);
    thrd_create(&thread, work, 0);
    work(0);
    __VERIFIER_assume(done == 2);
    assert(total == 2);
    thrd_join(thread, &result);
    assert(result == -7);
    mtx_destroy(&mutex);
}
