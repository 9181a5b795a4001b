# A guard on a bag's size, which makes the resources a product of monoids.
format: 2
atomics:
  pool:
    initial: 0
    global: {member: bag}
    operations:
      join: {op: ghost, params: [n], guard: size(member) < 2 and not n in member, post: {member: [n]}}
      look: {op: R_rlx, params: [n], pre: {member: [n]}, results: [{when: v == 0}]}
    lemmas:
      unique: {at: look, frame: size(member) <= 1 and not n in member}
