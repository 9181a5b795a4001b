# Message passing through a one-shot flag: release store, acquire load.
format: 1
program: message_passing.tied
model: yc20-xmm
atomics:
  flag:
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
      after_send:
        at: poll
        when: v == 1
        frame: sent == 1 and taken == 0
