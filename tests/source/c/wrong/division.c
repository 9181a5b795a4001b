static int zero;

int main(void) {
    return 1 / zero; // expect: division by zero
}
