// What libatomic does for a struct whose alignment the compiler doubts, such as a tagged pointer.

#define BY_SIZE(statement)                                                       \
    switch (size) {                                                              \
    case 2: { typedef unsigned short Word; statement; break; }                   \
    case 4: { typedef unsigned Word; statement; break; }                         \
    case 8: { typedef u64 Word; statement; break; }                              \
    case 16: { typedef unsigned __int128 Word; statement; break; }               \
    default: __tiedgen_unsupported("an atomic that is not of 1, 2, 4, 8 or 16 bytes"); \
    }

void __tiedgen_atomic_load(size_t size, void *place, void *old, int order) {
    BY_SIZE(__atomic_load((Word *)place, (Word *)old, order))
}

void __tiedgen_atomic_store(size_t size, void *place, void *new, int order) {
    BY_SIZE(__atomic_store((Word *)place, (Word *)new, order))
}

void __tiedgen_atomic_exchange(size_t size, void *place, void *new, void *old, int order) {
    BY_SIZE(__atomic_exchange((Word *)place, (Word *)new, (Word *)old, order))
}

_Bool __tiedgen_atomic_compare_exchange(
    size_t size, void *place, void *seen, void *new, int success, int failure) {
    BY_SIZE(return __atomic_compare_exchange(
        (Word *)place, (Word *)seen, (Word *)new, 0, success, failure))
    return 0;
}

_Bool __tiedgen_atomic_is_lock_free(size_t size) { return size <= 16 && !(size & (size - 1)); }
