# In format 1 a bag is a factor of a product of monoids, and not part of a table.
format: 1
atomics:
  dispenser:
    initial: 0
    global: {drawn: bag, draws: nat}
    local: {mine: bag}
    operations:
      draw:
        op: FAA_rlx(1)
        results:
          - {when: v >= 0, post: {drawn: [v], draws: 1, mine: [v]}}
    lemmas:
      fresh: {at: draw, frame: not v in drawn and size(drawn) == draws}
