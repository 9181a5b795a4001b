static int cells[3], after;

int main(void) {
    for (int i = 0; i <= 3; i++)
        cells[i] = after; // expect: bounds
}
