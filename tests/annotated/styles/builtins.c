// A plain `int` under GCC's builtins, and a loop that detaches threads.
#include <stdlib.h>
#include <pthread.h>
#include <string.h>
struct obj { char tag; int refs; double weight; char name[4]; };
//@ protocol rc(o): counter at o->refs { ref shares o->tag |-> _ * o->weight |-> _ * o->name |-> _ }
//@ pred obj(o) = rc(o) * ref(&o->refs)

//@ ensures obj(result)
struct obj *obj_new(double weight) {
    struct obj *o = malloc(sizeof(struct obj));
    memset(o, 0, sizeof *o);
    o->refs = 1;
    o->weight = weight;
    return o;
}
//@ requires obj(o)
//@ ensures obj(o) * obj(o)
void obj_ref(struct obj *o) { __atomic_add_fetch(&o->refs, 1, __ATOMIC_RELAXED); }
//@ requires obj(o)
void obj_unref(struct obj *o) { if (__atomic_sub_fetch(&o->refs, 1, __ATOMIC_ACQ_REL) == 0) free(o); }
static void *run(void *p) { obj_unref(p); return 0; }
int main(void) {
    struct obj *o = obj_new(1.5);
    for (int i = 0; i < 100; i++) {
        pthread_t t;
        obj_ref(o);
        pthread_create(&t, 0, run, o);
        pthread_detach(t);
    }
    obj_unref(o);
    pthread_exit(0);
}
