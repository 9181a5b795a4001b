# Safe, and yet racy if a wholly committed thread may run again without a rank.
format: 1
program: static_threads.tied
atomics:
  flag:
    initial: 0
    operations:
      raise: {op: W_rlx(1), post: {}}
      look:
        op: R_rlx
        results:
          - {when: v == 0 or v == 1, post: {}}
  letter:
    initial: 0
    global: {sender: nat, sent: nat, receiver: nat, taken: nat}
    start: {sender: 1, receiver: 1}
    operations:
      send:
        op: W_rel(1)
        pre: {sender: 1}
        post: {sent: 1}
      poll:
        op: R_acq
        pre: {receiver: 1}
        results:
          - {when: v == 0, post: {receiver: 1}}
          - {when: v == 1, post: {taken: 1}}
    lemmas:
      after_send: {at: poll, when: v == 1, frame: sent == 1 and taken == 0}
