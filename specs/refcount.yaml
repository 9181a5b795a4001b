# Core ARC's counter, for any payload that can be shared.
format: 1
program: refcount.tied
model: yc20-xmm
atomics:
  refcount:
    initial: 1
    global: {ref: nat}
    local: {last: nat}
    start: {ref: 1}
    operations:
      increment:
        op: FAA_rlx(1)
        pre: {ref: 1}
        results:
          - {when: v >= 1, post: {ref: 2}}
      decrement:
        op: FAA_rel(-1)
        pre: {ref: 1}
        results:
          - {when: v >= 2, post: {}}
          - {when: v == 1, post: {last: 1}}
      fence:
        op: fence_acq
        pre: {last: 1}
        post: {last: 1}
    lemmas:
      one_last_decrement:
        at: decrement
        when: v == 1
        frame: last == 0
      no_references_left:
        at: fence
        frame: ref == 0
