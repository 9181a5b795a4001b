#include <stdlib.h>

int main(void) {
    free(aligned_alloc(16, 48));
    free(aligned_alloc(24, 48)); // expect: not a power of two
}
