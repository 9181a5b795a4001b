// For programs that were written for GenMC. A header of this name on the user's path comes first.
#pragma once

#ifdef __cplusplus
extern "C" {
#endif

void __VERIFIER_assume(int condition);
void __VERIFIER_loop_begin(void);
void __VERIFIER_spin_start(void);
void __VERIFIER_spin_end(int leaves);

#ifdef __cplusplus
}
#endif
