# The head of a Treiber stack. Its value is `gained - lost`, so a protocol can name it.
format: 1
program: treiber.tied
model: yc20-xmm
atomics:
  head:
    initial: 0
    global: {gained: nat, lost: nat}
    operations:
      peek:
        op: R_rlx
        results:
          - {when: v >= 0, post: {}}
      push:
        op: CAS_acqrel_rlx(old, new)
        where: old >= 0 and new >= 1
        results:
          - {when: v == old, post: {gained: new, lost: old}}
          - {when: v != old and v >= 0, post: {}}
      take_all:
        op: XCHG_acqrel(0)
        post: {lost: v}
    lemmas:
      on_top: {at: push, when: v == old, frame: gained - lost == v}
      all_taken: {at: take_all, frame: gained - lost == v}
