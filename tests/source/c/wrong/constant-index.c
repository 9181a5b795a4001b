int main(void) {
    int cells[2] = {0, 0};
    cells[2] = 1; // expect: bounds
    return cells[0];
}
