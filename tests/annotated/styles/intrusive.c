// An embedded count with a callback, and threads that hand back results in memory.
#include <pthread.h>
#include <stdatomic.h>
#include <stddef.h>
#include <stdlib.h>
struct kref { atomic_int refcount; };
#define container_of(p, T, m) ((T *)((char *)(p) - offsetof(T, m)))
static inline int kref_put(struct kref *k, void (*release)(struct kref *)) {
    if (atomic_fetch_sub_explicit(&k->refcount, 1, memory_order_release) == 1) {
        atomic_thread_fence(memory_order_acquire);
        release(k);
        return 1;
    }
    return 0;
}
struct dev { long id; struct kref kref; };
//@ protocol rc(d: dev, id): counter at d->kref { ref shares d->id |-> id }
//@ pred dev(d: dev, id) = rc(d, id) * ref(d->kref)
static void dev_release(struct kref *k) { free(container_of(k, struct dev, kref)); }
//@ ensures dev(result, id)
struct dev *dev_new(long id) {
    struct dev *d = malloc(sizeof *d);
    *d = (struct dev){ .id = id, .kref = { 1 } };
    return d;
}
//@ given id requires dev(d, id)
//@ ensures dev(d, id) * dev(d, id)
void dev_get(struct dev *d) { d->kref.refcount++; }
//@ given id requires dev(d, id)
void dev_put(struct dev *d) { kref_put(&d->kref, dev_release); }
struct job { struct dev *dev; long out; };
static void *run(void *p) { struct job *j = p; j->out = j->dev->id; dev_put(j->dev); return NULL; }
int main(void) {
    struct dev *d = dev_new(4);
    struct job jobs[2];
    pthread_t t[2];
    for (int i = 0; i < 2; i++) { dev_get(d); jobs[i].dev = d; pthread_create(t + i, NULL, run, &jobs[i]); }
    dev_put(d);
    for (int i = 0; i < 2; i++) pthread_join(t[i], NULL);
    return jobs[0].out + jobs[1].out == 8 ? 0 : (abort(), 1);
}
