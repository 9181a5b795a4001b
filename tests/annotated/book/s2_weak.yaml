# Here an `Arc` holds a `Weak`, so a `strong` stands for one on each counter.
format: 2
program: s2_weak.contracts
atomics:
  arc:
    cells: {strong_count: 1, weak_count: 1}
    global: {strong: nat, weak: nat, dead: nat}
    local: {last: nat, dropping: nat, upgrading: nat, asking: nat, unique: nat, last_weak: nat}
    start: {strong: 1}
    operations:
      finish_upgrade:
        cell: weak_count
        op: FAA_rlx(1)
        pre: {upgrading: 1}
        results: [{when: v >= 1, post: {strong: 1, weak: 1}}]
      clone_weak:
        cell: weak_count
        op: FAA_rlx(1)
        pre: {weak: 1}
        results: [{when: v >= 1, post: {weak: 2}}]
      downgrade:
        cell: weak_count
        op: FAA_rlx(1)
        pre: {strong: 1}
        results: [{when: v >= 1, post: {strong: 1, weak: 1}}]
      clone:
        cell: strong_count
        op: FAA_rlx(1)
        pre: {strong: 1, weak: 1}
        results: [{when: v >= 1, post: {strong: 2}}]
      drop:
        cell: strong_count
        op: FAA_rel(-1)
        pre: {strong: 1}
        results: [{when: v >= 2, post: {weak: 1}}, {when: v == 1, post: {last: 1}}]
      take_payload: {cell: strong_count, op: fence_acq, pre: {last: 1}, post: {dropping: 1, dead: 1}}
      vacate: {op: ghost, pre: {dropping: 1}, post: {weak: 1}}
      read_strong:
        cell: strong_count
        op: R_rlx
        guard: weak >= 1
        results: [{when: v >= 0, post: {}}]
      upgrade:
        cell: strong_count
        op: CAS_rlx_rlx(n, n + 1)
        where: n >= 1
        pre: {weak: 1}
        results: [{when: v == n, post: {upgrading: 1}}, {when: v != n and v >= 0, post: {weak: 1}}]
      reserve: {op: ghost, pre: {strong: 1}, post: {asking: 1}}
      is_unique:
        cell: weak_count
        op: R_rlx
        pre: {asking: 1}
        results: [{when: v >= 2, post: {strong: 1}}, {when: v == 1, post: {unique: 1}}]
      borrow: {cell: weak_count, op: fence_acq, pre: {unique: 1}, post: {strong: 1}}
      drop_weak:
        cell: weak_count
        op: FAA_rel(-1)
        pre: {weak: 1}
        results: [{when: v >= 2, post: {}}, {when: v == 1, post: {last_weak: 1}}]
      take_block: {cell: weak_count, op: fence_acq, pre: {last_weak: 1}, post: {last_weak: 1}}
    lemmas:
      no_strong_left:
        at: take_payload
        frame: strong + upgrading + asking + unique + last + dead == 0
      still_alive: {at: upgrade, when: v == n, frame: dead == 0}
      sole_owner:
        at: borrow
        frame: strong + weak + upgrading + asking + unique + last + dropping + last_weak == 0
      nothing_left:
        at: take_block
        frame: strong + weak + upgrading + asking + unique + last + dropping + last_weak == 0
