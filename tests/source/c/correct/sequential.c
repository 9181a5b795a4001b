// What compilers make of ordinary C: bit-fields, padding, unions, tables of functions, strings.
#include <assert.h>
#include <errno.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct padded { char tag; int value; };
struct large { long parts[5]; };
struct flags { unsigned low : 3; int high : 7; };

static int twice(int n) { return 2 * n; }
static int (*const table[])(int) = {twice, abs};
static struct ring { struct ring *next; } ring = {&ring};
static int started, aligned[4];
static void (*volatile release)(void *) = free;

__attribute__((constructor)) static void start(void) { started = 1; }

static struct padded bump(struct padded p) { return p.value++, p; }
static long spoil(struct large l) { return l.parts[4] = 0, l.parts[0]; }
static int factorial(int n) { return n ? n * factorial(n - 1) : 1; }

int main(int count, char **arguments) {
    assert(started && count == 1 && arguments[0][0] && !arguments[1]);

    struct padded *p = malloc(sizeof *p), copy;
    p->tag = 1, p->value = 2;
    copy = bump(*p);
    assert(copy.value == 3 && p->value == 2);
    release(p);

    struct large l = {{1, 2, 3, 4, 5}};
    assert(spoil(l) == 1 && l.parts[4] == 5);

    struct flags *f = malloc(sizeof *f);
    f->high = -3;
    assert(f->high == -3);
    f->low = 7, f->low++;
    assert(f->low == 0);
    free(f);

    union { float real; uint32_t bits; unsigned char bytes[4]; } u = {1.5f};
    assert(u.bits == 0x3fc00000 && u.bytes[3] == 0x3f);

    assert(table[0](4) == 8 && table[1](-4) == 4 && ring.next->next == &ring);
    assert(factorial(10) == 3628800);

    uintptr_t tagged = (uintptr_t)&aligned[2] | 1;
    assert((int *)(tagged & ~(uintptr_t)1) == aligned + 2);

    char *text = strdup("tied");
    text = strcat(realloc(text, 8), "gen");
    assert(strlen(text) == 7 && !strcmp(text, "tiedgen") && strchr(text, 'g') == text + 4);
    printf("%s %5d %.*s %%\n", text, count, 2, text);
    fprintf(stderr, "done\n");
    free(text);

    int *zeros = calloc(3, sizeof *zeros);
    assert(!zeros[2] && !errno);
    free(zeros);

    for (int size = 1; size < 4; size++) {
        int varying[size], scoped[2] = {size, 0};
        varying[size - 1] = scoped[size > 5];
        assert(varying[size - 1] == size);
    }

    typedef int lanes __attribute__((vector_size(16)));
    lanes v = {1, 2, 3, 4}, w = v * v + 1;
    assert(w[3] == 17);

    int steps = 0;
    if (count)
        goto inside;
    do {
        steps += 10;
    inside:
        steps++;
    } while (steps < 20);
    assert(steps == 23);
}
