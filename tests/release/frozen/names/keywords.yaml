# Words that a later format might want for itself are ordinary names in this one.
format: 1
program: keywords.tied
atomics:
  ghost:
    initial: 0
    global: {guard: nat}
    local: {cell: nat}
    start: {guard: 1}
    operations:
      join:
        op: FAA_rlx(role)
        where: role >= 0
        pre: {guard: 1}
        post: {guard: 1}
      cells:
        op: R_acq
        pre: {guard: 1}
        results:
          - {when: v >= 0, post: {guard: 1}}
    lemmas:
      ghost: {at: cells, frame: guard == 0 and cell == 0}
