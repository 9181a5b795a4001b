# One run reports every mistake in a spec, each at its place.
format: 1
modle: c20
consistency: PAPER
atomics:
  counter:
    initial: 1
    initial: 2
    global: {ref: nat}
    operations:
      increment: {op: FAA_rlx, pre: {ref: 1}}
      decrement: {op: FAA_consume(-1), psot: {}}
      look: {op: R_rel}
    lemmas:
      alone: {at: look}
