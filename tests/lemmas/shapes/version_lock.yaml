# A lock whose holder writes back the version that it read.
format: 2
atomics:
  version:
    initial: 0
    global: {writing: bag, wrote: nat}
    operations:
      lock:
        op: CAS_acq_rlx(n, n + 1)
        where: n % 2 == 0
        results: [{when: v == n, post: {writing: [n]}}, {when: v != n}]
      unlock: {op: W_rel(n + 2), pre: {writing: [n]}, post: {wrote: 1}}
    lemmas:
      alone: {at: lock, when: v == n, frame: size(writing) == 0 and 2 * wrote == n}
