format: 1
program: locks.tied
atomics:
  swap_lock:
    initial: 0
    global: {held: nat}
    operations:
      try: {op: XCHG_acq(1), results: [{when: v == 0, post: {held: 1}}, {when: v == 1}]}
      peek: {op: R_rlx}
      unlock: {op: W_rel(0), pre: {held: 1}}
    lemmas:
      exclusive: {at: try, when: v == 0, frame: held == 0}
  bit_lock:
    initial: 0
    local: {owner: nat}
    operations:
      try: {op: FOR_acq(1), results: [{when: v & 1 == 0, post: {owner: 1}}, {when: otherwise}]}
      unlock: {op: FAND_rel(-2), pre: {owner: 1}}
    lemmas:
      exclusive: {at: try, when: v & 1 == 0, frame: owner == 0}
  semaphore:
    initial: 5
    global: {permit: nat}
    operations:
      take:
        op: CAS_acq_rlx(n, m)
        where: 0 <= m < n
        results: [{when: v == n, post: {permit: n - m}}, {when: v != n}]
      give: {op: FAA_rel(k), where: k >= 1, pre: {permit: k}}
