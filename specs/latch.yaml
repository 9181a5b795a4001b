# A latch for two workers: release decrements, and an acquire load that waits for zero.
format: 1
program: latch.tied
model: yc20-xmm
atomics:
  pending:
    initial: 2
    global: {worker: nat, waiter: nat}
    start: {worker: 2, waiter: 1}
    operations:
      arrive:
        op: FAA_rel(-1)
        pre: {worker: 1}
        results:
          - {when: v >= 1, post: {}}
      poll:
        op: R_acq
        pre: {waiter: 1}
        results:
          - {when: v >= 0, post: {waiter: 1}}
    lemmas:
      all_arrived: {at: poll, when: v == 0, frame: worker == 0}
