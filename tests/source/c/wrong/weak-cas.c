#include <assert.h>
#include <stdatomic.h>

static atomic_int cell;

int main(void) {
    int expected = 0;
    assert(atomic_compare_exchange_weak(&cell, &expected, 1)); // expect: failed assertion
}
