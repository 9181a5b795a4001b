format: 1
atomics:
  flag:
    initial: zero
    operations: {look: {op: R_rlx}}
