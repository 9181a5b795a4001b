// A reference-counted buffer, which the last owner frees.
#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

struct buffer {
    atomic_int refs;
    int length;
    long checksum;
};

//@ protocol rc(b, n, sum): counter at b->refs { ref shares b->length |-> n * b->checksum |-> sum }
//@ pred buffer(b, n, sum) = rc(b, n, sum) * ref(b->refs)

//@ ensures buffer(result, length, checksum)
struct buffer *buffer_new(int length, long checksum) {
    struct buffer *b = malloc(sizeof *b);
    if (!b)
        abort();
    atomic_init(&b->refs, 1);
    b->length = length;
    b->checksum = checksum;
    return b;
}

//@ given n, sum requires buffer(b, n, sum)
//@ ensures buffer(b, n, sum) * buffer(b, n, sum) * result == b
struct buffer *buffer_get(struct buffer *b) {
    atomic_fetch_add_explicit(&b->refs, 1, memory_order_relaxed);
    return b;
}

//@ given n, sum requires buffer(b, n, sum)
void buffer_put(struct buffer *b) {
    if (atomic_fetch_sub_explicit(&b->refs, 1, memory_order_release) == 1) {
        atomic_thread_fence(memory_order_acquire);
        free(b);
    }
}

static void *reader(void *argument) {
    struct buffer *b = argument;
    assert(b->length == 3 && b->checksum == 42);
    buffer_put(b);
    return NULL;
}

int main(void) {
    struct buffer *b = buffer_new(3, 42);
    pthread_t threads[2];
    for (int i = 0; i < 2; i++)
        pthread_create(&threads[i], NULL, reader, buffer_get(b));
    assert(b->length == 3);
    buffer_put(b);
    for (int i = 0; i < 2; i++)
        pthread_join(threads[i], NULL);
    return 0;
}
