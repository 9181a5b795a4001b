format: 1
program: counts.tied
atomics:
  by_twos:
    description: The cell counts the other owners, in steps of two.
    initial: 0
    global: {own: nat}
    local: {last: nat}
    start: {own: 1}
    operations:
      peek: {op: R_rlx, pre: {own: 1}, results: [{when: v >= 0, post: {own: 1}}]}
      grow:
        op: CAS_rlx_rlx(n, n + 2)
        where: n >= 0
        pre: {own: 1}
        results: [{when: v == n, post: {own: 2}}, {when: v >= 0 and v != n, post: {own: 1}}]
      shrink:
        op: FAA_rel(-2)
        pre: {own: 1}
        results: [{when: v >= 2}, {when: v == 0, post: {last: 1}}]
      fence: {op: fence_acq, pre: {last: 1}, post: {last: 1}}
    lemmas:
      alone: {at: fence, frame: own == 0 and last == 0}
  turns:
    initial: 0
    global: {left: nat, right: nat, left_waits: nat, right_waits: nat}
    start: {left: 1, right_waits: 1}
    operations:
      to_right: {op: W_rel(1), pre: {left: 1}, post: {left_waits: 1}}
      to_left: {op: W_rel(0), pre: {right: 1}, post: {right_waits: 1}}
      right_takes:
        op: CAS_acq_rlx(1, 2)
        pre: {right_waits: 1}
        results: [{when: v == 1, post: {right: 1}}, {when: v != 1, post: {right_waits: 1}}]
      left_takes:
        op: CAS_acq_rlx(0, 3)
        pre: {left_waits: 1}
        results: [{when: v == 0, post: {left: 1}}, {when: v != 0, post: {left_waits: 1}}]
    lemmas:
      right_alone: {at: right_takes, when: v == 1, frame: left == 0 and right == 0}
      left_alone: {at: left_takes, when: v == 0, frame: left == 0 and right == 0}
