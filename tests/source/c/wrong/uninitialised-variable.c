static volatile int zero;

int main(void) {
    int value;
    if (zero)
        value = 1;
    if (value == 1) // expect: uninitialised
        zero = 0;
}
