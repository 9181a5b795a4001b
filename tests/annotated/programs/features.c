// A comment marks each line that fails.
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <threads.h>

typedef struct node { int value; struct node *next; } node_t;
struct pair { short low; long high; };

//@ pred list(p: node_t) = if p != 0 then exists next. p->value |-> _ * p->next |-> next * list(next)

/*@ requires list(rest)
    ensures list(result) @*/
static node_t *push(node_t *rest, int value) {
    node_t *node = malloc(sizeof(node_t));
    node->value = value;
    node->next = rest;
    return node;
}

//@ requires list(p)
void clear(node_t *p) {
    //@ invariant list(p)
    while (p) {
        node_t *next = p->next;
        free(p);
        p = next;
    }
}

//@ ensures result.low == 1 * result.high == p.low
struct pair swapped(struct pair p) { return (struct pair){1, p.low}; }

//@ requires p |-> _
//@ ensures p->low |-> 0 * p->high |-> 5
void initialise(struct pair *p) {
    p->low = 0;
    p->high = 5;
}

//@ requires true
int overflows(int n) {
    return n + 1; // fails: may overflow
}

//@ requires n == -7
//@ ensures result == -3
int halved(int n) { return n / 2; }

//@ requires true
int dangling(void) {
    int *p;
    { int x = 1; p = &x; }
    return *p; // fails: life has ended
}

//@ ensures 0 <= result <= 2
int classify(int n) {
    switch (n) {
    case 1: case 2: return 1;
    case -1: goto done;
    default: n = 0;
    }
    return n;
done:
    return 2;
}

// It is not the C library's.
static void sleep(int *p) { *p = 1; } // fails: this write needs

//@ reads p |-> _
void naps(int *p) {
    sleep(p);
}

struct ring { int slots[4]; int next; };

//@ requires r |-> _ * 0 <= i <= 4
//@ ensures r |-> _
void one_past(struct ring *r, int i) {
    r->slots[i] = 0; // fails: out of bounds
}

//@ requires r |-> _
//@ ensures r |-> _
void clears_too_much(struct ring *r) {
    for (int i = 0; i <= 4; i++)
        r->slots[i] = 0; // fails: out of bounds
}

//@ ensures result == 0
int complains(int n) {
    if (n) {
        fprintf(stderr, "%d is too many\n", n);
        exit(1);
    }
    return n;
}

static int total;

//@ given n requires total |-> n * 0 <= n < 10
//@ ensures total |-> n + 1
static void count(void) { total++; }

static int counter(void *unused) {
    count();
    thrd_exit(0);
}

static int negate(void *p) { return -*(int *)p; }

//@ requires 0 <= n <= 9
//@ ensures result == -n
int asks(int n) {
    thrd_t thread;
    int answer;
    thrd_create(&thread, negate, &n);
    thrd_join(thread, &answer);
    return answer;
}

int main(void) {
    struct pair p;
    initialise(&p);
    assert(swapped(p).high == 0);
    clear(push(push(NULL, 1), 2));
    thrd_t thread;
    thrd_create(&thread, counter, NULL);
    thrd_join(thread, NULL);
    printf("%d\n", halved(-7) + asks(2));
    assert(total == 1);
}
