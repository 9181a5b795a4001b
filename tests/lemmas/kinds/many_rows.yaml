# So many rows that `lia` cannot multiply out the conditions that deny them all.
format: 1
atomics:
  phase:
    initial: 0
    global: {turn: nat}
    start: {turn: 1}
    operations:
      advance:
        op: XCHG_rel(3)
        pre: {turn: 1}
        results:
          - {when: v == 0, post: {turn: 1}}
          - {when: v == 21, post: {turn: 1}}
          - {when: v == 42, post: {turn: 1}}
          - {when: v == 15, post: {turn: 1}}
          - {when: v == 36, post: {turn: 1}}
          - {when: v == 9, post: {turn: 1}}
          - {when: v == 30, post: {turn: 1}}
          - {when: v == 3, post: {turn: 1}}
          - {when: v == 24, post: {turn: 1}}
          - {when: v == 45, post: {turn: 1}}
          - {when: v == 18, post: {turn: 1}}
          - {when: v == 39, post: {turn: 1}}
          - {when: v == 12, post: {turn: 1}}
          - {when: v == 33, post: {turn: 1}}
          - {when: v == 6, post: {turn: 1}}
          - {when: v == 27, post: {turn: 1}}
      peek:
        op: R_rlx
        results:
          - {when: 0 <= v < 5}
          - {when: 10 <= v < 15}
          - {when: 20 <= v < 25}
          - {when: 30 <= v < 35}
          - {when: 40 <= v < 45}
          - {when: 50 <= v < 55}
          - {when: 60 <= v < 65}
          - {when: 70 <= v < 75}
          - {when: 80 <= v < 85}
          - {when: 90 <= v < 95}
          - {when: 100 <= v < 105}
          - {when: 110 <= v < 115}
          - {when: 120 <= v < 125}
          - {when: 130 <= v < 135}
          - {when: 140 <= v < 145}
          - {when: 150 <= v < 155}
          - {when: otherwise, post: {turn: 1}}
    lemmas:
      alone: {at: peek, when: v == 0, frame: turn <= 1}
