# A count that is raised and lowered by any number of references at once.
format: 1
atomics:
  counter:
    initial: 7
    global: {ref: nat}
    local: {last: nat}
    start: {ref: 7}
    operations:
      add:
        op: FAA_rlx(n)
        where: n >= 1
        pre: {ref: 1}
        results:
          - {when: v >= 1, post: {ref: n + 1}}
      drop:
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
      none_left:
        at: fence
        frame: ref == 0
      too_early:
        at: drop
        when: v == n
        frame: ref == 0
      never_many:
        at: add
        frame: ref + n != 1000
