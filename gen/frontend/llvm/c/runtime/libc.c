// Memory, strings and printing.

void *realloc(void *old, size_t size) {
    void *block = malloc(size);
    if (old) {
        size_t had = __tiedgen_extent(old);
        memcpy(block, old, had < size ? had : size);
        free(old);
    }
    return block;
}

// Every block is aligned to more than a page.
void *aligned_alloc(size_t alignment, size_t size) {
    if (!alignment || alignment & (alignment - 1))
        __tiedgen_fail("an alignment that is not a power of two");
    return malloc(size);
}

void *memalign(size_t alignment, size_t size) { return malloc(size); }

int posix_memalign(void **block, size_t alignment, size_t size) {
    *block = malloc(size);
    return 0;
}

size_t strnlen(const char *text, size_t limit) {
    size_t length = 0;
    while (length < limit && text[length])
        length++;
    return length;
}

size_t strlen(const char *text) { return strnlen(text, -1); }

int memcmp(const unsigned char *a, const unsigned char *b, size_t size) {
    for (size_t i = 0; i < size; i++)
        if (a[i] != b[i])
            return a[i] - b[i];
    return 0;
}

int bcmp(const void *a, const void *b, size_t size) { return memcmp(a, b, size); }

int strncmp(const unsigned char *a, const unsigned char *b, size_t limit) {
    for (size_t i = 0; i < limit; i++)
        if (a[i] != b[i] || !a[i])
            return a[i] - b[i];
    return 0;
}

int strcmp(const void *a, const void *b) { return strncmp(a, b, -1); }

void *memchr(unsigned char *bytes, int wanted, size_t size) {
    for (size_t i = 0; i < size; i++)
        if (bytes[i] == (unsigned char)wanted)
            return bytes + i;
    return 0;
}

char *strchr(void *text, int wanted) { return memchr(text, wanted, strlen(text) + 1); }
char *strcpy(char *to, const char *from) { return memcpy(to, from, strlen(from) + 1); }
char *strdup(const char *text) { return strcpy(malloc(strlen(text) + 1), text); }

char *strcat(char *to, const char *from) {
    strcpy(to + strlen(to), from);
    return to;
}

char *strncpy(char *to, const char *from, size_t size) {
    size_t length = strnlen(from, size);
    __builtin_memset(to + length, 0, size - length);
    return memcpy(to, from, length);
}

void bzero(void *bytes, size_t size) { __builtin_memset(bytes, 0, size); }
int abs(int n) { return n < 0 ? -n : n; }
long labs(long n) { return n < 0 ? -n : n; }

long atol(const char *text) {
    unsigned long value = 0;
    while (*text == ' ' || (*text >= '\t' && *text <= '\r'))
        text++;
    int negative = *text == '-';
    for (text += negative || *text == '+'; *text >= '0' && *text <= '9'; text++)
        value = 10 * value + *text - '0';
    return negative ? -value : value;
}

int atoi(const char *text) { return atol(text); }

int *__errno_location(void) {
    static _Thread_local int errno;
    return &errno;
}

static const char streams[2];
const void *const stdout = &streams[0], *const stderr = &streams[1];

void __tiedgen_check_stream(const void *stream) {
    if (stream != &streams[0] && stream != &streams[1])
        __tiedgen_unsupported("writing to a file");
}

int putchar(int letter) { return (unsigned char)letter; }
int puts(const char *text) { return strlen(text) + 1; }
int fputs(const char *text, void *stream) { return __tiedgen_check_stream(stream), puts(text); }
int fputc(int letter, void *stream) { return __tiedgen_check_stream(stream), putchar(letter); }
int putc(int letter, void *stream) { return fputc(letter, stream); }
int fflush(void *stream) { return 0; }
void perror(const char *text) { text && strlen(text); }

size_t fwrite(const void *items, size_t size, size_t count, void *stream) {
    __tiedgen_check_stream(stream);
    free(memcpy(malloc(size * count), items, size * count));
    return size ? count : 0;
}
