format: 2
program: s1_basic.contracts
atomics:
  counter:
    initial: 1
    global: {ref: nat}
    local: {last: nat, checking: nat, unique: nat}
    start: {ref: 1}
    operations:
      increment: {op: FAA_rlx(1), pre: {ref: 1}, results: [{when: v >= 1, post: {ref: 2}}]}
      decrement:
        op: FAA_rel(-1)
        pre: {ref: 1}
        results: [{when: v >= 2, post: {}}, {when: v == 1, post: {last: 1}}]
      take: {op: fence_acq, pre: {last: 1}, post: {last: 1}}
      reserve: {op: ghost, pre: {ref: 1}, post: {checking: 1}}
      check:
        op: R_rlx
        pre: {checking: 1}
        results: [{when: v >= 2, post: {ref: 1}}, {when: v == 1, post: {unique: 1}}]
      borrow: {op: fence_acq, pre: {unique: 1}, post: {ref: 1}}
    lemmas:
      sole_owner: {at: borrow, frame: ref + checking + unique + last == 0}
      none_left: {at: take, frame: ref + checking + unique + last == 0}
