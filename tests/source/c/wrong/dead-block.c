int main(void) {
    int *pointer;
    {
        struct { int first, second; } pair = {1, 2};
        pointer = &pair.second;
    }
    return *pointer; // expect: after free
}
