# A latch for twenty workers whose arrivals are relaxed.
format: 1
atomics:
  pending:
    initial: 20
    global: {worker: nat, arrived: nat}
    start: {worker: 20}
    operations:
      arrive:
        op: FAA_rlx(-1)
        pre: {worker: 1}
        results:
          - {when: v >= 1, post: {arrived: 1}}
      poll:
        op: R_acq
        results:
          - {when: v >= 0 and v <= 20, post: {}}
          - {when: v > 20, post: {}}
    lemmas:
      all_arrived:
        at: poll
        when: v == 0
        frame: arrived == 20
      never:
        at: arrive
        when: v == 21
        frame: worker == 100
