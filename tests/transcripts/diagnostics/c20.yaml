format: 1
model: c20
program: c20.tied
atomics:
  flag: {initial: 0, operations: {look: {op: R_rlx}}}
