# Under `c20`: one row that is missing, and one that is never reached.
format: 1
model: c20
atomics:
  turns:
    initial: 0
    global: {turn: nat}
    start: {turn: 3}
    operations:
      take: {op: FAA_rlx(1), pre: {turn: 1}}
      look:
        op: R_rlx
        results:
          - {when: v <= 2, post: {}}
          - {when: v >= 4, post: {}}
