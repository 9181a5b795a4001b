format: 2
program: members.tied
atomics:
  cloakroom:
    initial: 0
    global: {left: bag, fetched: bag, receipt: bag, seen: bag}
    operations:
      leave:
        op: FAA_rlx(1)
        results:
          - {when: v >= 0, post: {left: [v], receipt: [v]}}
      fetch: {op: ghost, params: [n], pre: {receipt: [n]}, post: {fetched: [n]}}
      swap: {op: ghost, params: [m, n], post: {left: [m], fetched: [n]}, guard: m != m}
      look: {op: ghost, params: [n], guard: n in seen}
    lemmas:
      new: {at: leave, frame: "count(left, v) == 0"}
