# A reference count that takes and gives back several references in one operation.
format: 1
program: arc_bulk.tied
atomics:
  counter:
    initial: 1
    global: {ref: nat}
    local: {last: nat}
    start: {ref: 1}
    operations:
      add:
        op: FAA_rlx(n)
        where: n >= 1
        pre: {ref: 1}
        results:
          - {when: v >= 1, post: {ref: n + 1}}
      subtract:
        op: FAA_rel(-n)
        where: n >= 1
        pre: {ref: n}
        results:
          - {when: v > n, post: {}}
          - {when: v == n, post: {last: 1}}
      fence:
        op: fence_acq
        pre: {last: 1}
        post: {last: 1}
    lemmas:
      one_last_subtraction: {at: subtract, when: v == n, frame: last == 0}
      no_references_left: {at: fence, frame: ref == 0}
