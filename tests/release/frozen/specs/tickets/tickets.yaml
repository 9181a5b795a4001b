# Tied resources beyond counted tokens, with proofs by hand.
format: 1
description: A ticket dispenser that never gives a number twice, and its till.
definitions: [money.v]
proofs: [tickets_proofs.v]
atomics:
  dispenser:
    description: Each draw keeps the number that it read, in a bag.
    initial: 0
    global: {drawn: bag}
    operations:
      draw:
        op: FAA_rlx(1)
        post: {drawn: [v]}
    lemmas:
      fresh:
        description: No other draw has this number, however weak the ordering.
        at: draw
        frame: not v in drawn
  till:
    description: Each thread keeps a record of the money that it has paid in.
    initial: 0
    local: {paid: money}
    operations:
      pay:
        op: FAA_rlx(n)
        where: n >= 0
        post: {paid: coins(n)}
      look:
        op: R_rlx
        results:
          - {when: v >= 0, post: {}}
    lemmas:
      no_debts:
        description: The monoid has debts, but this specification never makes one.
        at: look
        frame: worth(paid) >= 0
