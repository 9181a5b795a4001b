# The solver has no verdict on a bag.
format: 1
atomics:
  dispenser:
    initial: 0
    global: {drawn: bag}
    operations:
      draw: {op: FAA_rlx(1), post: {drawn: [v]}}
