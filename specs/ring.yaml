# The two indices of a single-producer, single-consumer ring buffer. Guards tie them to counts.
format: 2
program: ring.tied
model: yc20-xmm
atomics:
  indices:
    cells: {head: 0, tail: 0}
    global: {producer: nat, writing: nat, pushed: nat, consumer: nat, reading: nat, popped: nat}
    start: {producer: 1, consumer: 1}
    operations:
      own_tail:
        cell: tail
        op: R_rlx
        params: [n]
        guard: pushed == n
        pre: {producer: 1}
        results:
          - {when: v == n, post: {producer: 1}}
      see_head:
        cell: head
        op: R_acq
        params: [full]
        guard: popped >= full
        pre: {producer: 1}
        results:
          - {when: v <= full, post: {producer: 1}}
          - {when: v > full, post: {writing: 1}}
      publish:
        cell: tail
        op: W_rel(n)
        guard: pushed == n - 1
        pre: {writing: 1}
        post: {producer: 1, pushed: 1}
      own_head:
        cell: head
        op: R_rlx
        params: [n]
        guard: popped == n
        pre: {consumer: 1}
        results:
          - {when: v == n, post: {consumer: 1}}
      see_tail:
        cell: tail
        op: R_acq
        params: [empty]
        guard: pushed >= empty
        pre: {consumer: 1}
        results:
          - {when: v <= empty, post: {consumer: 1}}
          - {when: v > empty, post: {reading: 1}}
      retire:
        cell: head
        op: W_rel(n)
        guard: popped == n - 1
        pre: {reading: 1}
        post: {consumer: 1, popped: 1}
    lemmas:
      was_popped: {at: see_head, frame: full <= v <= popped}
      was_pushed: {at: see_tail, frame: empty <= v <= pushed}
