# Degenerate specifications and awkward names. Every obligation holds.
format: 1
consistency: paper
atomics:
  no_tokens:
    initial: -1
    operations:
      read: {op: R_rlx, results: [{when: v == -1}]}
    lemmas:
      trivial: {at: read, frame: "true"}
      about_the_result: {at: read, frame: v < 0}
  never_runs:
    initial: 0
    global: {key: nat}
    operations:
      locked: {op: W_rlx(1), pre: {key: 1}, results: []}
      zero: {op: W_rel(0), results: [{when: v == 0}]}
    lemmas:
      anything: {at: locked, frame: "false"}
      no_key: {at: zero, when: v == 0, frame: key == v}
  state:
    initial: 0
    global: {cell: nat, sum: nat}
    local: {held: nat}
    start: {sum: 6}
    operations:
      move:
        op: CAS_acqrel_acq(Q, Q + 2 * frame)
        params: [Q, frame]
        where: frame >= 1
        pre: {sum: frame}
        results: [{when: v == Q, post: {cell: frame, held: 1}}, {when: otherwise, post: {sum: frame}}]
      inductive: {op: R_acq, results: [{when: 0 <= v <= 12 and v % 2 == 0}]}
    lemmas:
      machine: {at: move, when: v == Q, frame: cell + sum + frame == 6 and held <= cell}
      start: {at: inductive, frame: 2 * cell >= v}
    hints: [dirty == 1 or mine_held + stale_held <= held, v >= 0]
  wide:
    initial: 0
    global: {held: nat}
    operations:
      lock:
        op: FOR_acq(0x8000000000000000)
        results: [{when: v >> 63 == 0, post: {held: 1}}, {when: v >> 63 == 1}]
      unlock: {op: FAND_rel(0x7FFFFFFFFFFFFFFF), pre: {held: 1}}
      mark: {op: FXOR_rlx(1)}
