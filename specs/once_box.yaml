# A pointer that is set once, by whichever thread gets there first. The count of `box` is that pointer.
format: 1
program: once_box.tied
model: yc20-xmm
atomics:
  pointer:
    initial: 0
    global: {box: nat}
    operations:
      get:
        op: R_acq
      install:
        op: CAS_rel_acq(0, p)
        where: p >= 1
        results:
          - {when: v == 0, post: {box: p}}
          - {when: v != 0, post: {}}
    lemmas:
      published: {at: get, when: v != 0, frame: box == v}
      decided: {at: install, frame: box == v}
