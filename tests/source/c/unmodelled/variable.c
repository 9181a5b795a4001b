extern int elsewhere;

int main(void) {
    return elsewhere; // expect: the external variable `elsewhere`
}
