# A ticket lock: a relaxed increment draws a ticket, and an acquire load waits for its turn.
format: 2
program: ticket_lock.tied
model: yc20-xmm
atomics:
  tickets:
    cells: {next: 0, serving: 0}
    global: {ticket: bag, turn: bag, served: bag, held: nat}
    operations:
      draw:
        cell: next
        op: FAA_rlx(1)
        results:
          - {when: v >= 0, post: {ticket: [v]}}
      await:
        cell: serving
        op: R_acq
        params: [t]
        pre: {ticket: [t]}
        results:
          - {when: v == t, post: {turn: [t], held: 1}}
          - {when: v != t, post: {ticket: [t]}}
      pass:
        cell: serving
        op: W_rel(t + 1)
        pre: {turn: [t], held: 1}
        post: {served: [t]}
    lemmas:
      fresh:
        at: draw
        frame: count(ticket, v) + count(turn, v) + count(served, v) == 0
      exclusive:
        at: await
        when: v == t
        frame: held == 0
