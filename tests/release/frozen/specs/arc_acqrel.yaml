# A reference count with an acquire-release decrement, as in libc++, Boost and Chromium.
format: 1
program: arc_acqrel.tied
model: yc20
atomics:
  counter:
    initial: 1
    global: {ref: nat}
    local: {last: nat}
    start: {ref: 1}
    operations:
      increment:
        op: FAA_rlx(1)
        pre: {ref: 1}
        results:
          - {when: v >= 1, post: {ref: 2}}
      decrement:
        op: FAA_acqrel(-1)
        pre: {ref: 1}
        results:
          - {when: v >= 2, post: {}}
          - {when: v == 1, post: {last: 1}}
    lemmas:
      one_last_decrement:
        at: decrement
        when: v == 1
        frame: last == 0
      no_references_left:
        at: decrement
        when: v == 1
        frame: ref == 0
