# Locks and semaphores. Every obligation holds.
format: 1
atomics:
  readers_writer:
    initial: 0
    global: {reader: nat, writer: nat}
    operations:
      read:
        op: CAS_acq_rlx(n, n + 1)
        where: n >= 0
        results: [{when: v == n, post: {reader: 1}}, {when: v != n and v >= -1}]
      end_read: {op: FAA_rel(-1), pre: {reader: 1}, results: [{when: v >= 1}]}
      write:
        op: CAS_acq_rlx(0, -1)
        results: [{when: v == 0, post: {writer: 1}}, {when: v != 0 and v >= -1}]
      end_write: {op: W_rel(0), pre: {writer: 1}}
      peek: {op: R_rlx, results: [{when: v >= -1}]}
    lemmas:
      no_writer: {at: read, when: v == n, frame: writer == 0}
      alone: {at: write, when: v == 0, frame: writer == 0 and reader == 0}
  swap_lock:
    initial: 0
    local: {held: nat}
    operations:
      lock: {op: XCHG_acq(1), results: [{when: v == 0, post: {held: 1}}, {when: v == 1}]}
      unlock: {op: W_rel(0), pre: {held: 1}}
    lemmas:
      exclusive: {at: lock, when: v == 0, frame: held == 0}
  futex:
    initial: 0
    global: {held: nat}
    operations:
      lock:
        op: CAS_acq_rlx(0, 1)
        results: [{when: v == 0, post: {held: 1}}, {when: v == 1 or v == 2}]
      contend:
        op: XCHG_acq(2)
        results: [{when: v == 0, post: {held: 1}}, {when: v == 1 or v == 2}]
      unlock: {op: XCHG_rel(0), pre: {held: 1}, results: [{when: v == 1 or v == 2}]}
    lemmas:
      exclusive: {at: lock, when: v == 0, frame: held == 0}
      contended: {at: contend, when: v == 0, frame: held == 0}
  semaphore:
    initial: 5
    global: {permit: nat}
    operations:
      take:
        op: CAS_acq_rlx(n, m)
        where: 0 <= m < n
        results: [{when: v == n, post: {permit: n - m}}, {when: v != n}]
      give: {op: FAA_rel(k), where: k >= 1, pre: {permit: k}, results: [{when: 0 <= v <= 5 - k}]}
    lemmas:
      bounded: {at: take, when: v == n, frame: permit + n - m <= 5}
  fenced_lock:
    description: Each holder's own fence is what orders it after the one before.
    initial: 0
    global: {held: nat}
    local: {won: nat}
    operations:
      lock: {op: "CAS_rlx_rlx(0, 1)", results: [{when: v == 0, post: {won: 1}}, {when: v == 1}]}
      fence: {op: fence_acq, pre: {won: 1}, post: {held: 1}}
      unlock: {op: W_rel(0), pre: {held: 1}}
    lemmas:
      exclusive: {at: fence, frame: held == 0}
