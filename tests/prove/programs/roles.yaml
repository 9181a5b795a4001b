# Only the program is proved here.
format: 2
program: roles.tied
atomics:
  pair:
    cells: {count: 1, flag: 0}
    global: {ref: nat, key: nat, coin: nat}
    start: {ref: 1, key: 1}
    operations:
      clone: {cell: count, op: FAA_rlx(1), guard: ref >= 1, post: {ref: 1}}
      drop: {cell: count, op: FAA_rel(-1), pre: {ref: 1}}
      peek: {cell: flag, op: R_rlx, guard: ref + key >= 1}
      earn: {cell: flag, op: R_acq, pre: {key: 1}, post: {key: 1, coin: 1}}
      spend: {cell: flag, op: R_acq, params: [n], where: n >= 2, pre: {coin: n}}
      rich: {cell: count, op: W_rlx(0), pre: {key: 1}, guard: coin >= 9}
      mint: {op: ghost, params: [n], where: n >= 0, pre: {key: 1}, post: {key: 1, coin: n}}
  door:
    cells: {left: 0, right: 7}
    global: {pass: nat}
    start: {pass: 1}
    operations:
      knock: {cell: right, op: R_rlx}
      enter: {cell: left, op: W_rlx(1), pre: {pass: 1}, post: {pass: 1}}
