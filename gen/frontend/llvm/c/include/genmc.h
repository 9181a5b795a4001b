// For programs that were written for GenMC. A header of this name on the user's path comes first.
#pragma once

#include <pthread.h>
#include <stdbool.h>

#ifdef __cplusplus
extern "C" {
#endif

void __VERIFIER_assume(int condition);

// Hints that speed up GenMC's search. Here the code means what it does without them.
void __VERIFIER_loop_begin(void);
void __VERIFIER_spin_start(void);
void __VERIFIER_spin_end(int leaves);
#define __VERIFIER_optional(...) do { __VA_ARGS__; } while (0)
#define __VERIFIER_spawn_symmetric(run, argument, like) __VERIFIER_spawn(run, argument)
#define __VERIFIER_join_symmetric __VERIFIER_join

typedef pthread_t __VERIFIER_thread_t;

static inline pthread_t __VERIFIER_spawn(void *(*run)(void *), void *argument) {
    pthread_t thread;
    pthread_create(&thread, 0, run, argument);
    return thread;
}

static inline void *__VERIFIER_join(pthread_t thread) {
    void *result;
    pthread_join(thread, &result);
    return result;
}

// These are not modelled: a search that reaches one says so. Nor are the annotations that GenMC
// checks, such as `__VERIFIER_final_write`.
typedef struct __VERIFIER_hazard __VERIFIER_hp_t;
__VERIFIER_hp_t *__VERIFIER_hp_alloc(void);
void *__VERIFIER_hp_protect(__VERIFIER_hp_t *hazard, void *place);
void __VERIFIER_hp_clear(__VERIFIER_hp_t *hazard);
void __VERIFIER_hp_free(__VERIFIER_hp_t *hazard);
void __VERIFIER_hp_retire(void *block);
int __VERIFIER_nondet_int(void);
void __VERIFIER_annotation(void);
#define __VERIFIER_helped_CAS(...) __VERIFIER_annotation()
#define __VERIFIER_helping_CAS(...) __VERIFIER_annotation()

#ifdef __cplusplus
}
#endif
