# A one-shot channel. Each end closes with one exchange; the second to close frees the channel.
# The state is 0 while both are open, 1 after the sender has closed, and 2 after the receiver has.
format: 1
program: oneshot.tied
model: yc20-xmm
atomics:
  state:
    initial: 0
    global: {tx: nat, rx: nat}
    start: {tx: 1, rx: 1}
    operations:
      close_sender:
        op: XCHG_acqrel(1)
        pre: {tx: 1}
        results:
          - {when: v == 0 or v == 2, post: {}}
      close_receiver:
        op: XCHG_acqrel(2)
        pre: {rx: 1}
        results:
          - {when: v == 0 or v == 1, post: {}}
      poll:
        op: R_acq
        pre: {rx: 1}
        results:
          - {when: v == 0 or v == 1, post: {rx: 1}}
    lemmas:
      receiver_gone: {at: close_sender, when: v == 2, frame: rx == 0}
      sender_gone: {at: close_receiver, when: v == 1, frame: tx == 0}
      delivered: {at: poll, when: v == 1, frame: tx == 0}
