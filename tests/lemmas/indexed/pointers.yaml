# Tokens indexed by a value: published pointers, numbered slots and unique names.
format: 2
atomics:
  once:
    description: A pointer that is set once. A relaxed load and a fence may stand for an acquire.
    initial: 0
    global: {set: bag}
    local: {saw: bag}
    operations:
      install:
        op: CAS_rel_acq(0, p)
        where: p >= 1
        results:
          - {when: v == 0, post: {set: [p]}}
          - {when: v >= 1, post: {}}
      peek:
        op: R_rlx
        results:
          - {when: v == 0, post: {}}
          - {when: v >= 1, post: {saw: [v]}}
      acquire:
        op: fence_acq
        params: [p]
        pre: {saw: [p]}
    lemmas:
      first: {at: install, when: v == 0, frame: size(set) == 0}
      lost: {at: install, when: v != 0, frame: v in set and size(set) == 1}
      published: {at: acquire, frame: p in set}
  slots:
    description: Two numbered slots, of which the cell offers one at a time.
    initial: 0
    global: {free: bag, offered: bag, taken: bag}
    start: {free: [1, 2]}
    operations:
      offer:
        op: CAS_acqrel_rlx(0, n)
        where: n >= 1
        pre: {free: [n]}
        results:
          - {when: v == 0, post: {offered: [n]}}
          - {when: v >= 1, post: {free: [n]}}
      take:
        op: XCHG_acqrel(0)
        results:
          - {when: v == 0, post: {}}
          - {when: v >= 1, post: {taken: [v]}}
    lemmas:
      once: {at: offer, frame: "count(free, n) + count(offered, n) == 0"}
      was_offered: {at: take, when: v >= 1, frame: "count(offered, v) == count(taken, v) + 1"}
