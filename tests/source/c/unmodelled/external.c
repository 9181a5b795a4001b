int elsewhere(void);

int main(void) {
    return elsewhere(); // expect: the external function `elsewhere`
}
