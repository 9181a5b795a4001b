# Message passing with a relaxed load: the counterexample comes with the ordering that mends it.
format: 1
atomics:
  flag:
    initial: 0
    global: {sender: nat}
    start: {sender: 1}
    operations:
      send: {op: W_rel(1), pre: {sender: 1}}
      poll: {op: R_rlx}
    lemmas:
      sent: {at: poll, when: v == 1, frame: sender == 0}
