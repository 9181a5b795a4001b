# Negative values, no tokens at all, two parameters, and names that Coq or the encoding also use.
format: 1
atomics:
  bare:
    initial: -3
    operations:
      down:
        op: FAA_rlx(-4)
        results:
          - {when: v > -10, post: {}}
    lemmas:
      high: {at: down, frame: v >= -3}
  swap:
    initial: -1
    local: {cell: nat}
    operations:
      exchange:
        op: CAS_rel_acq(t, frame)
        where: frame > t + 50 and t != 0
        results:
          - {when: v == t, post: {cell: 1}}
      spend:
        op: fence_acqrel
        pre: {cell: 2}
        post: {}
    lemmas:
      alone: {at: exchange, when: t > 0, frame: cell == 0 or frame < 0}
