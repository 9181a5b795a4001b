// Every kind of read-modify-write, wrapping at its width.
#include <assert.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

static unsigned char narrow = 255, neighbour;
static int highest = -5, lock, inside;
static atomic_flag flag = ATOMIC_FLAG_INIT;

static void *work(void *argument) {
    __atomic_fetch_max(&highest, (int)(long)argument, __ATOMIC_RELAXED);
    while (__sync_lock_test_and_set(&lock, 1)) {
        __asm__ volatile("" ::: "memory");
        sched_yield();
    }
    inside++;
    __sync_lock_release(&lock);
    return argument;
}

int main(void) {
    pthread_t thread;
    void *result;
    pthread_create(&thread, 0, work, (void *)-1L);
    work((void *)3L);
    pthread_join(thread, &result);
    assert(result == (void *)-1L && highest == 3 && inside == 2);

    assert(__sync_add_and_fetch(&narrow, 2) == 1 && !neighbour);
    assert(__atomic_sub_fetch(&narrow, 3, __ATOMIC_SEQ_CST) == 254);
    assert(__atomic_fetch_nand(&narrow, 0x0f, __ATOMIC_ACQ_REL) == 254 && narrow == 0xf1);
    assert(__sync_val_compare_and_swap(&narrow, 0, 1) == 0xf1);
    assert(!atomic_flag_test_and_set(&flag) && atomic_flag_test_and_set(&flag));
    atomic_signal_fence(memory_order_seq_cst);
}
