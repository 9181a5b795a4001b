# A lock bit beside a flag bit, and a ticket that is worth the value read.
format: 1
atomics:
  word:
    initial: 0
    global: {held: nat}
    operations:
      lock:
        op: FOR_acq(1)
        results:
          - {when: v % 2 == 0, post: {held: 1}}
          - {when: v % 2 == 1, post: {}}
      unlock:
        op: FAND_rlx(-2)
        pre: {held: 1}
        post: {}
      toggle:
        op: FXOR_rlx(4)
        post: {}
    lemmas:
      exclusive:
        at: lock
        when: v == 4
        frame: held == 0
  tickets:
    initial: 0
    global: {worth: nat}
    operations:
      take:
        op: CAS_acqrel_acq(n, n + 1)
        where: n >= 0
        results:
          - {when: v == n, post: {worth: v}}
          - {when: v != n, post: {}}
    lemmas:
      small:
        at: take
        frame: worth < 3
