# Under `paper` the subject's precondition may be produced after it in coherence order, but not by
# an event that synchronises with it. Every obligation holds.
format: 1
consistency: paper
atomics:
  acquire_read:
    initial: 0
    global: {held: nat}
    operations:
      lock: {op: XCHG_acq(1), results: [{when: v == 0, post: {held: 1}}, {when: v == 1}]}
      unlock: {op: XCHG_rel(0), pre: {held: 1}, results: [{when: v == 1}]}
  acquire_fence:
    initial: 0
    global: {held: nat}
    local: {won: nat}
    operations:
      lock: {op: "CAS_rlx_rlx(0, 1)", results: [{when: v == 0, post: {won: 1}}, {when: v != 0}]}
      fence: {op: fence_acq, pre: {won: 1}, post: {held: 1}}
      unlock: {op: XCHG_rel(0), pre: {held: 1}, results: [{when: v == 1}]}
