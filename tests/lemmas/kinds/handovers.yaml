# Channels and other hand-overs. Every obligation holds.
format: 1
atomics:
  swap_channel:
    initial: 0
    global: {sender: nat, receiver: nat, message: nat, taken: nat}
    start: {sender: 1, receiver: 1}
    operations:
      send: {op: XCHG_rel(1), pre: {sender: 1}, results: [{when: v == 0, post: {message: 1}}]}
      take:
        op: XCHG_acq(0)
        pre: {receiver: 1}
        results: [{when: v == 0, post: {receiver: 1}}, {when: v == 1, post: {taken: 1}}]
    lemmas:
      once: {at: take, when: v == 1, frame: message == 1 and taken == 0}
  relay:
    description: The relaxed read and the fence are another thread's than the lemma's.
    initial: 0
    global: {sender: nat, sent: nat, ready: nat}
    local: {saw: nat}
    start: {sender: 1}
    operations:
      send: {op: W_rel(1), pre: {sender: 1}, post: {sent: 1}}
      poll: {op: R_rlx, results: [{when: v == 0}, {when: v == 1, post: {saw: 1}}]}
      fence: {op: fence_acq, pre: {saw: 1}, post: {ready: 1}}
      use: {op: fence_rel, pre: {ready: 1}}
    lemmas:
      after_send: {at: use, frame: sent == 1}
  drain:
    description: The result says how many items are taken.
    initial: 0
    global: {made: nat, taken: nat}
    operations:
      push: {op: FAA_rel(1), results: [{when: v >= 0, post: {made: 1}}]}
      take_all: {op: XCHG_acq(0), results: [{when: v >= 0, post: {taken: v}}]}
    lemmas:
      enough: {at: take_all, frame: made >= taken + v}
  ping_pong:
    initial: 0
    global: {left: nat, right: nat, left_waits: nat, right_waits: nat}
    start: {left: 1, right_waits: 1}
    operations:
      to_right: {op: W_rel(1), pre: {left: 1}, post: {left_waits: 1}}
      to_left: {op: W_rel(0), pre: {right: 1}, post: {right_waits: 1}}
      right_takes:
        op: CAS_acq_rlx(1, 2)
        pre: {right_waits: 1}
        results: [{when: v == 1, post: {right: 1}}, {when: v != 1, post: {right_waits: 1}}]
      left_takes:
        op: CAS_acq_rlx(0, 3)
        pre: {left_waits: 1}
        results: [{when: v == 0, post: {left: 1}}, {when: v != 0, post: {left_waits: 1}}]
    lemmas:
      right_alone: {at: right_takes, when: v == 1, frame: left == 0 and right == 0}
      left_alone: {at: left_takes, when: v == 0, frame: left == 0 and right == 0}
  known_set:
    description: Under `prefix` a token that the write produces rules the old value out.
    initial: 0
    global: {setter: nat, set: nat}
    start: {setter: 1}
    operations:
      set: {op: W_rlx(1), pre: {setter: 1}, post: {set: 1}}
      get: {op: R_rlx, pre: {set: 1}, results: [{when: v == 1, post: {set: 1}}]}
