# Counts and masks of the size that real code uses.
format: 1
atomics:
  permits:
    description: A reader takes one permit, and a writer takes them all.
    initial: 0xffffffff
    global: {reader: nat, writer: nat}
    operations:
      read:
        op: CAS_acqrel_rlx(n, n - 1)
        where: n >= 1
        results: [{when: v == n, post: {reader: 1}}, {when: v != n and v >= 0}]
      end_read: {op: FAA_acqrel(1), pre: {reader: 1}, results: [{when: v >= 0}]}
      write:
        op: CAS_acqrel_acq(0xffffffff, 0)
        results: [{when: v == 0xffffffff, post: {writer: 1}}, {when: v != 0xffffffff and v >= 0}]
      end_write: {op: W_rel(0xffffffff), pre: {writer: 1}}
    lemmas:
      exclusive: {at: write, when: v == 0xffffffff, frame: reader == 0 and writer == 0}
      no_writer: {at: read, when: v == n, frame: writer == 0 and reader < 0xffffffff}
  halves:
    description: Two counts in one word, of which the lower may not overflow into the higher.
    initial: 0
    global: {room: nat, low: nat, high: nat}
    start: {room: 0xffffffff}
    operations:
      add_low: {op: FAA_acqrel(1), pre: {room: 1}, post: {low: 1}}
      add_high: {op: FAA_acqrel(0x100000000), post: {high: 1}}
      look: {op: R_acq}
    lemmas:
      lower: {at: look, frame: (v & 0xffffffff) <= low}
