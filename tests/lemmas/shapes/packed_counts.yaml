# A strong and a weak count in the two halves of one word.
format: 2
atomics:
  word:
    initial: 0x100000001
    global: {strong: nat, weak: nat, dying: nat}
    local: {dead: nat}
    start: {strong: 1}
    operations:
      clone: {op: FAA_rlx(0x100000000), guard: strong >= 1, results: [{when: v >= 0x100000000, post: {strong: 1}}]}
      downgrade:
        op: CAS_rlx_rlx(n, n + 1)
        where: n & 0xffffffff < 0xffffffff
        guard: strong + weak >= 1
        results: [{when: v == n, post: {weak: 1}}, {when: v != n}]
      drop:
        op: FAA_acqrel(-0x100000000)
        pre: {strong: 1}
        results: [{when: v >> 32 == 1, post: {dying: 1}}, {when: v >> 32 > 1}]
      drop_weak:
        op: FAA_rel(-1)
        pre: {weak: 1}
        results: [{when: v == 1, post: {dead: 1}}, {when: v > 1}]
      retire: {op: ghost, pre: {dying: 1}, post: {weak: 1}}
      fence: {op: fence_acq, pre: {dead: 1}, post: {dead: 1}}
    lemmas:
      no_strong: {at: drop, when: v >> 32 == 1, frame: strong == 0 and dying == 0}
      nothing: {at: fence, frame: strong + weak + dying == 0}
