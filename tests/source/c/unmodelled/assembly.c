static int zero;

int main(void) {
    if (zero)
        __asm__ volatile("hlt");
    __asm__ volatile("mfence" ::: "memory"); // expect: inline assembly
}
