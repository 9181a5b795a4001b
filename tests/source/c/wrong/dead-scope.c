int main(void) {
    int *previous = 0, total = 0;
    for (int i = 0; i < 2; i++) {
        int current = i;
        if (previous)
            total += *previous; // expect: after free
        previous = &current;
    }
    return total;
}
