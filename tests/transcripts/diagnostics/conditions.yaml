# Rows and operations that overlap, and conditions that are not linear arithmetic.
format: 1
atomics:
  counter:
    initial: 0
    global: {ref: nat}
    operations:
      look:
        op: R_rlx
        results:
          - {when: v >= 1, post: {}}
          - {when: v <= 3, post: {}}
      add: {op: FAA_rlx(n), where: n >= 0}
      add_two: {op: FAA_rlx(2)}
    lemmas:
      square: {at: add, frame: ref * ref >= 0}
      misspelt: {at: add, frame: ref ≥ 0 and rfe == 0}
