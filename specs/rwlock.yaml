# A reader-writer spin lock: the cell holds the number of readers, or -1 for a writer.
format: 1
program: rwlock.tied
model: yc20-xmm
atomics:
  state:
    initial: 0
    global: {reader: nat, writer: nat}
    operations:
      peek:
        op: R_rlx
        results:
          - {when: v >= -1, post: {}}
      try_read:
        op: CAS_acq_rlx(n, n + 1)
        where: n >= 0
        results:
          - {when: v == n, post: {reader: 1}}
          - {when: v >= -1 and v != n, post: {}}
      end_read:
        op: FAA_rel(-1)
        pre: {reader: 1}
        results:
          - {when: v >= 1, post: {}}
      try_write:
        op: CAS_acq_rlx(0, -1)
        results:
          - {when: v == 0, post: {writer: 1}}
          - {when: v >= -1 and v != 0, post: {}}
      end_write:
        op: W_rel(0)
        pre: {writer: 1}
        post: {}
    lemmas:
      no_writer: {at: try_read, when: v == n, frame: writer == 0}
      exclusive: {at: try_write, when: v == 0, frame: reader == 0 and writer == 0}
