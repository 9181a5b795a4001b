// Only the place that is chosen is read, so there is no race.
#include <pthread.h>

static int shared, yes = 1;

static void *write_shared(void *unused) {
    shared = 1;
    return 0;
}

int main(void) {
    pthread_t thread;
    int own = 0;
    pthread_create(&thread, 0, write_shared, 0);
    return *(yes ? &own : &shared);
}
