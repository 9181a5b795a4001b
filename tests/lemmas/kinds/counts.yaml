# Reference counts and latches. Every obligation holds.
format: 1
atomics:
  by_eights:
    initial: 8
    global: {ref: nat}
    local: {last: nat}
    start: {ref: 1}
    operations:
      clone: {op: FAA_rlx(8), pre: {ref: 1}, results: [{when: v >= 8, post: {ref: 2}}]}
      drop:
        op: FAA_rel(-8)
        pre: {ref: 1}
        results: [{when: v >= 16}, {when: v == 8, post: {last: 1}}]
      fence: {op: fence_acq, pre: {last: 1}, post: {last: 1}}
    lemmas:
      one_last: {at: drop, when: v == 8, frame: last == 0}
      none_left: {at: fence, frame: ref == 0}
  downwards:
    initial: -3
    global: {ref: nat}
    local: {last: nat}
    start: {ref: 1}
    operations:
      clone: {op: FAA_rlx(-2), pre: {ref: 1}, results: [{when: v <= -3 and v % 2 == 1, post: {ref: 2}}]}
      drop:
        op: FAA_rel(2)
        pre: {ref: 1}
        results: [{when: v < -3}, {when: v == -3, post: {last: 1}}]
      fence: {op: fence_acq, pre: {last: 1}, post: {last: 1}}
    lemmas:
      one_last: {at: drop, when: v == -3, frame: last == 0}
      none_left: {at: fence, frame: ref == 0}
  bulk:
    initial: 1
    global: {ref: nat}
    local: {last: nat}
    start: {ref: 1}
    operations:
      clone:
        op: FAA_rlx(n)
        where: n >= 1
        pre: {ref: 1}
        results: [{when: v >= 1, post: {ref: n + 1}}]
      drop:
        op: FAA_rel(-n)
        where: n >= 1
        pre: {ref: n}
        results: [{when: v > n}, {when: v == n, post: {last: 1}}]
      fence: {op: fence_acq, pre: {last: 1}, post: {last: 1}}
    lemmas:
      one_last: {at: drop, when: v == n, frame: last == 0}
      none_left: {at: fence, frame: ref == 0}
  try_unwrap:
    initial: 1
    global: {ref: nat}
    local: {last: nat}
    start: {ref: 1}
    operations:
      clone: {op: FAA_rlx(1), pre: {ref: 1}, results: [{when: v >= 1, post: {ref: 2}}]}
      drop:
        op: FAA_rel(-1)
        pre: {ref: 1}
        results: [{when: v >= 2}, {when: v == 1, post: {last: 1}}]
      unwrap:
        op: CAS_rel_rlx(1, 0)
        pre: {ref: 1}
        results: [{when: v == 1, post: {last: 1}}, {when: v >= 2, post: {ref: 1}}]
      count: {op: R_rlx, pre: {ref: 1}, results: [{when: v >= 1, post: {ref: 1}}]}
      fence: {op: fence_acq, pre: {last: 1}, post: {last: 1}}
    lemmas:
      one_last: {at: drop, when: v == 1, frame: last == 0}
      one_unwrap: {at: unwrap, when: v == 1, frame: last == 0}
      none_left: {at: fence, frame: ref == 0 and last == 0}
  upgrade:
    initial: 1
    global: {ref: nat}
    local: {last: nat}
    start: {ref: 1}
    operations:
      upgrade:
        op: CAS_acq_rlx(n, n + 1)
        where: n >= 1
        results: [{when: v == n, post: {ref: 1}}, {when: v != n and v >= 0}]
      drop:
        op: FAA_rel(-1)
        pre: {ref: 1}
        results: [{when: v >= 2}, {when: v == 1, post: {last: 1}}]
      fence: {op: fence_acq, pre: {last: 1}, post: {last: 1}}
    lemmas:
      one_last: {at: drop, when: v == 1, frame: last == 0}
      none_left: {at: fence, frame: ref == 0}
  big_latch:
    initial: 1000
    global: {worker: nat, arrived: nat}
    start: {worker: 1000}
    operations:
      arrive: {op: FAA_rel(-1), pre: {worker: 1}, results: [{when: v >= 1, post: {arrived: 1}}]}
      poll: {op: R_acq, results: [{when: 0 <= v <= 1000}]}
    lemmas:
      all_arrived: {at: poll, when: v == 0, frame: arrived == 1000 and worker == 0}
      so_far: {at: poll, frame: arrived >= 1000 - v}
  rising_latch:
    initial: 0
    global: {worker: nat, arrived: nat}
    start: {worker: 7}
    operations:
      arrive:
        op: FAA_acqrel(3)
        pre: {worker: 1}
        results: [{when: 0 <= v < 21 and v % 3 == 0, post: {arrived: 1}}]
      poll: {op: R_acq, results: [{when: 0 <= v <= 21}]}
    lemmas:
      all_arrived: {at: poll, when: v == 21, frame: arrived == 7}
      last_in: {at: arrive, when: v == 18, frame: arrived == 6 and worker == 0}
