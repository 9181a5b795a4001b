# A ticket lock that passes the turn on with a relaxed store, and a semaphore with many permits.
format: 2
atomics:
  lock:
    cells: {next: 0, serving: 0}
    global: {ticket: bag}
    local: {turn: bag}
    operations:
      draw:
        cell: next
        op: FAA_rlx(1)
        results:
          - {when: v >= 0, post: {ticket: [v]}}
      wait:
        cell: serving
        op: R_acq
        params: [t]
        pre: {ticket: [t]}
        results:
          - {when: v == t, post: {turn: [t]}}
          - {when: v != t, post: {ticket: [t]}}
      look:
        op: ghost
        params: [t]
        guard: t in turn
      pass:
        cell: serving
        op: W_rlx(t + 1)
        pre: {turn: [t]}
    lemmas:
      exclusive: {at: wait, when: v == t, frame: size(turn) == 0}
  permits:
    initial: 0xffffffff
    global: {free: nat, taken: nat}
    start: {free: 0xffffffff}
    operations:
      take_all:
        op: CAS_acq_rlx(0xffffffff, 0)
        guard: taken == 0
        pre: {free: 0xffffffff}
        results:
          - {when: v == 0xffffffff, post: {taken: 0xffffffff}}
    lemmas:
      some_left: {at: take_all, frame: free >= 1}
