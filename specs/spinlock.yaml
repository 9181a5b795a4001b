# A spin lock: acquire compare-and-swap, release store.
format: 1
program: spinlock.tied
model: yc20-xmm
atomics:
  lock:
    initial: 0
    global: {held: nat}
    operations:
      try_lock:
        op: CAS_acq_rlx(0, 1)
        results:
          - {when: v == 0, post: {held: 1}}
          - {when: v == 1, post: {}}
      unlock:
        op: W_rel(0)
        pre: {held: 1}
        post: {}
    lemmas:
      exclusive:
        at: try_lock
        when: v == 0
        frame: held == 0
