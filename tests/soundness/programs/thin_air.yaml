# Safe, and yet racy under C20 if a non-atomic read may read any write.
format: 1
program: thin_air.tied
atomics: {}
