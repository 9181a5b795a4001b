format: 1
program: states.tied
atomics:
  permits:
    initial: 3
    global: {permit: nat}
    operations:
      take:
        op: CAS_acq_rlx(n, n - 1)
        where: n >= 1
        results:
          - {when: v == n, post: {permit: 1}}
          - {when: v != n, post: {}}
      give: {op: FAA_rel(1), pre: {permit: 1}}
    lemmas:
      available: {at: take, when: v == n, frame: permit <= 2}
  total:
    initial: 0
    global: {adder: nat, added: nat}
    start: {adder: 2}
    operations:
      add: {op: FAA_rlx(n), where: n >= 0, pre: {adder: 1}, post: {adder: 1, added: n}}
