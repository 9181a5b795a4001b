#include <stdlib.h>

int main(void) {
    int *pair = malloc(2 * sizeof *pair);
    pair[0] = 1;
    int unused = pair[1]; // expect: uninitialised
}
