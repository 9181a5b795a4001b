# The solver has no verdict on a monoid that is defined in Coq.
format: 1
definitions: [bag.v]
atomics:
  dispenser:
    initial: 0
    global: {drawn: heap}
    operations:
      draw: {op: FAA_rlx(1), post: {drawn: one(v)}}
