# As specs/arc_weak.yaml, but for `get_mut`. That reads the strong counter with a relaxed load, and
# acquires only after it has unlocked. So its reference is `asking`, or `unique` once it has read 1,
# and is `strong` again only at the fence or when it gives up.
format: 2
program: s3_optimized.contracts
atomics:
  arc:
    cells: {strong_count: 1, weak_count: 1}
    global: {strong: nat, weak: nat, dead: nat}
    local:
      {last: nat, dropping: nat, last_weak: nat, locked: nat, unlocked: nat, asking: nat, unique: nat}
    start: {strong: 1}
    operations:
      clone:
        cell: strong_count
        op: FAA_rlx(1)
        pre: {strong: 1}
        results:
          - {when: v >= 1, post: {strong: 2}}
      drop:
        cell: strong_count
        op: FAA_rel(-1)
        pre: {strong: 1}
        results:
          - {when: v >= 2, post: {}}
          - {when: v == 1, post: {last: 1}}
      take_payload:
        cell: strong_count
        op: fence_acq
        pre: {last: 1}
        post: {dropping: 1, dead: 1}
      vacate:
        op: ghost
        pre: {dropping: 1}
        post: {weak: 1}
      read_strong:
        cell: strong_count
        op: R_rlx
        guard: weak >= 1
        results:
          - {when: v >= 0, post: {}}
      upgrade:
        cell: strong_count
        op: CAS_rlx_rlx(n, n + 1)
        where: n >= 1
        pre: {weak: 1}
        results:
          - {when: v == n, post: {weak: 1, strong: 1}}
          - {when: v != n and v >= 0, post: {weak: 1}}
      is_unique:
        cell: strong_count
        op: R_rlx
        pre: {locked: 1, asking: 1}
        results:
          - {when: v >= 2, post: {locked: 1, asking: 1}}
          - {when: v == 1, post: {locked: 1, unique: 1}}
      read_weak:
        cell: weak_count
        op: R_rlx
        guard: strong >= 1
        results:
          - {when: v >= 1 or v == -1, post: {}}
      downgrade:
        cell: weak_count
        op: CAS_acq_rlx(n, n + 1)
        where: n >= 1
        pre: {strong: 1}
        results:
          - {when: v == n, post: {strong: 1, weak: 1}}
          - {when: v != n and (v >= 1 or v == -1), post: {strong: 1}}
      clone_weak:
        cell: weak_count
        op: FAA_rlx(1)
        pre: {weak: 1}
        results:
          - {when: v >= 1, post: {weak: 2}}
      drop_weak:
        cell: weak_count
        op: FAA_rel(-1)
        pre: {weak: 1}
        results:
          - {when: v >= 2, post: {}}
          - {when: v == 1, post: {last_weak: 1}}
      take_block:
        cell: weak_count
        op: fence_acq
        pre: {last_weak: 1}
        post: {last_weak: 1}
      lock:
        cell: weak_count
        op: CAS_acq_rlx(1, -1)
        pre: {strong: 1}
        results:
          - {when: v == 1, post: {locked: 1, asking: 1}}
          - {when: v >= 2 or v == -1, post: {strong: 1}}
      unlock:
        cell: weak_count
        op: W_rel(1)
        pre: {locked: 1}
        post: {unlocked: 1}
      give_up: {op: ghost, pre: {unlocked: 1, asking: 1}, post: {strong: 1}}
      borrow:
        cell: weak_count
        op: fence_acq
        pre: {unlocked: 1, unique: 1}
        post: {strong: 1}
    lemmas:
      no_strong_left:
        at: take_payload
        frame: strong == 0 and asking == 0 and unique == 0 and last == 0 and dead == 0
      still_alive:
        at: upgrade
        when: v == n
        frame: dead == 0
      no_weak_at_lock:
        at: lock
        when: v == 1
        frame: weak == 0 and locked == 0 and last_weak == 0
      not_locked:
        at: downgrade
        when: v == n
        frame: locked == 0
      sole_owner:
        at: borrow
        frame: >-
          strong == 0 and asking == 0 and unique == 0 and weak == 0 and last == 0 and last_weak == 0
      no_weak_at_unlock:
        at: unlock
        frame: weak == 0 and last_weak == 0 and dead == 0
      nothing_left:
        at: take_block
        frame: weak == 0 and dropping == 0 and last_weak == 0 and dead == 1
    hints:
      - cell == -1 or weak + 1 - dead + dropping <= cell
      - last_weak == 0 or cell == 0
      - dropping <= dead and dead <= 1
      - last_weak <= 1
      - seen == 1 or mine_last_weak == 0 or (weak + dropping == 0 and dead == 1 and last_weak == 1)
