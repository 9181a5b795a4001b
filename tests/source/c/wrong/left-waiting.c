#include <pthread.h>
#include <stdatomic.h>

static atomic_int go;

static void *await(void *unused) {
    while (!go) continue; // expect: hang
    return 0;
}

int main(void) {
    pthread_t neither_joined_nor_detached;
    pthread_create(&neither_joined_nor_detached, 0, await, 0);
}
