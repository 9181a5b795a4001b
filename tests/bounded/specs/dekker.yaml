# Each thread raises its flag, and enters if the other's is down. No interleaving lets both in.
format: 2
atomics:
  flags:
    cells: {left: 0, right: 0}
    global: {a: nat, b: nat, inside: nat}
    local: {a_raised: nat, b_raised: nat}
    start: {a: 1, b: 1}
    operations:
      raise_a: {cell: left, op: W_rel(1), pre: {a: 1}, post: {a_raised: 1}}
      raise_b: {cell: right, op: W_rel(1), pre: {b: 1}, post: {b_raised: 1}}
      enter_a:
        cell: right
        op: R_acq
        pre: {a_raised: 1}
        results:
          - {when: v == 0, post: {inside: 1}}
          - {when: v == 1, post: {}}
      enter_b:
        cell: left
        op: R_acq
        pre: {b_raised: 1}
        results:
          - {when: v == 0, post: {inside: 1}}
          - {when: v == 1, post: {}}
    lemmas:
      alone: {at: enter_a, when: v == 0, frame: inside == 0}
