# A one-slot channel. Both ends wait with the same acquire load, each in its own role.
format: 2
program: one_slot.tied
atomics:
  slot:
    initial: 0
    global: {producer: nat, consumer: nat, writing: nat, reading: nat, filled: nat, emptied: nat}
    start: {producer: 1, consumer: 1}
    operations:
      await_empty:
        op: R_acq
        pre: {producer: 1}
        results:
          - {when: v == 0, post: {writing: 1}}
          - {when: v == 1, post: {producer: 1}}
      fill:
        op: W_rel(1)
        pre: {writing: 1}
        post: {producer: 1, filled: 1}
      await_full:
        op: R_acq
        pre: {consumer: 1}
        results:
          - {when: v == 1, post: {reading: 1}}
          - {when: v == 0, post: {consumer: 1}}
      empty:
        op: W_rel(0)
        pre: {reading: 1}
        post: {consumer: 1, emptied: 1}
    lemmas:
      really_empty: {at: await_empty, when: v == 0, frame: filled == emptied and reading == 0}
      really_full: {at: await_full, when: v == 1, frame: filled == emptied + 1 and writing == 0}
