# The head of a Treiber stack. While the node at `n` is in the stack, or is being taken out,
# `linked` has `n` more often than `unlinked`: by one more than the address of its successor.
format: 2
program: treiber.tied
proofs: [treiber_updates.v, treiber_proofs.v]
atomics:
  head:
    initial: 0
    global: {linked: bag, unlinked: bag, first: bag, open: bag}
    operations:
      peek:
        op: R_rlx
        results:
          - {when: v >= 0, post: {}}
      push:
        op: CAS_rel_rlx(old, new)
        where: old >= 0 and new >= 1
        guard: count(linked, new) == count(unlinked, new)
        results:
          - {when: v == old, post: {linked: [old + 1 of new]}}
          - {when: v != old and v >= 0, post: {}}
      take_all:
        op: XCHG_acq(0)
        results:
          - {when: v != 0, post: {first: [v]}}
          - {when: v == 0, post: {}}
      detach:
        op: ghost
        params: [n]
        where: n != 0
        pre: {first: [n]}
        post: {open: [n]}
      follow:
        op: ghost
        params: [n, next]
        where: n != 0 and next >= 0
        guard: count(linked, n) - count(unlinked, n) == next + 1
        pre: {open: [n]}
        results:
          - {when: next != 0, post: {unlinked: [next + 1 of n], first: [next]}}
          - {when: next == 0, post: {unlinked: [n]}}
    lemmas:
      in_the_stack:
        at: detach
        frame: count(linked, n) > count(unlinked, n) and count(open, n) == 0
