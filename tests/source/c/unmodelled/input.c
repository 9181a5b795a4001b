#include <stdio.h>

int main(void) {
    return getchar(); // expect: `getchar`
}
