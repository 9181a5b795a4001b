# A sense-reversing barrier for two threads. `rounds` counts the stores of the sense.
format: 2
program: barrier.tied
model: yc20-xmm
atomics:
  barrier:
    cells: {count: 2, sense: 0}
    global: {worker: nat, waiting: nat, resetting: nat, opening: nat, firsts: nat, lasts: nat, rounds: nat}
    start: {worker: 2}
    operations:
      arrive:
        cell: count
        op: FAA_acqrel(-1)
        pre: {worker: 1}
        results:
          - {when: v == 2, post: {waiting: 1, firsts: 1}}
          - {when: v == 1, post: {resetting: 1, lasts: 1}}
      reset:
        cell: count
        op: W_rlx(2)
        pre: {resetting: 1}
        post: {opening: 1}
      open:
        cell: sense
        op: W_rel(s)
        guard: (rounds + 1) % 2 == s
        pre: {opening: 1}
        post: {worker: 1, rounds: 1}
      await:
        cell: sense
        op: R_acq
        params: [r]
        guard: firsts - waiting <= r <= rounds
        pre: {waiting: 1}
        results:
          - {when: v == (r + 1) % 2, post: {worker: 1}}
          - {when: v == r % 2, post: {waiting: 1}}
    lemmas:
      opened: {at: await, when: v == (r + 1) % 2, frame: rounds >= r + 1}
      not_first: {at: arrive, when: v == 1, frame: firsts >= lasts + 1}
