# Flags and counts packed into one word. Every obligation holds.
format: 1
atomics:
  bit_lock:
    initial: 0
    global: {held: nat}
    operations:
      lock: {op: FOR_acq(1), results: [{when: v & 1 == 0, post: {held: 1}}, {when: v & 1 == 1}]}
      unlock: {op: FAND_rel(-2), pre: {held: 1}, results: [{when: v & 1 == 1}]}
      count: {op: FAA_rlx(2)}
    lemmas:
      exclusive: {at: lock, when: v & 1 == 0, frame: held == 0}
  one_shot:
    initial: 0
    global: {sender: nat, receiver: nat, sent: nat, closed: nat}
    start: {sender: 1, receiver: 1}
    operations:
      send: {op: FOR_acqrel(1), pre: {sender: 1}, results: [{when: v == 0 or v == 2, post: {sent: 1}}]}
      close: {op: FOR_acqrel(2), pre: {receiver: 1}, results: [{when: v & 2 == 0, post: {closed: 1}}]}
    lemmas:
      second_sender: {at: send, when: v & 2 != 0, frame: closed == 1}
      second_receiver: {at: close, when: v & 1 != 0, frame: sent == 1 and sender == 0}
  writer_bit:
    description: Readers count in fours and back off if the low bit is set.
    initial: 0
    global: {reader: nat, intruder: nat, writer: nat}
    operations:
      read:
        op: FAA_acq(4)
        results: [{when: v & 1 == 0, post: {reader: 1}}, {when: v & 1 == 1, post: {intruder: 1}}]
      end_read: {op: FAA_rel(-4), pre: {reader: 1}, results: [{when: v >= 4}]}
      back_off: {op: FAA_acqrel(-4), pre: {intruder: 1}, results: [{when: v >= 4}]}
      write: {op: "CAS_acq_rlx(0, 1)", results: [{when: v == 0, post: {writer: 1}}, {when: v != 0}]}
      end_write: {op: FAND_rel(-2), pre: {writer: 1}, results: [{when: v & 1 == 1}]}
    lemmas:
      no_writer: {at: read, when: v & 1 == 0, frame: writer == 0}
      alone: {at: write, when: v == 0, frame: writer == 0 and reader == 0}
  task_state:
    description: A count above six flag bits.
    initial: 64
    global: {ref: nat, running: nat}
    start: {ref: 1}
    operations:
      clone: {op: FAA_rlx(64), pre: {ref: 1}, results: [{when: v >= 64, post: {ref: 2}}]}
      drop: {op: FAA_acqrel(-64), pre: {ref: 1}, results: [{when: v >> 6 >= 1}]}
      run:
        op: FOR_acq(4)
        pre: {ref: 1}
        results: [{when: v & 4 == 0, post: {ref: 1, running: 1}}, {when: v & 4 != 0, post: {ref: 1}}]
      stop: {op: FXOR_rel(4), pre: {running: 1}, results: [{when: v & 4 != 0}]}
    lemmas:
      none_left: {at: drop, when: v & -64 == 64, frame: ref == 0}
      one_runner: {at: run, when: v & 4 == 0, frame: running == 0}
  high_bit:
    initial: 0
    global: {reader: nat, writer: nat}
    operations:
      read:
        op: CAS_acq_rlx(n, n + 1)
        where: 0 <= n < 1073741823
        results: [{when: v == n, post: {reader: 1}}, {when: v != n}]
      end_read: {op: FAA_rel(-1), pre: {reader: 1}, results: [{when: v & 1073741823 >= 1}]}
      write:
        op: FOR_acq(1073741824)
        results: [{when: v & 1073741824 == 0, post: {writer: 1}}, {when: otherwise}]
      drain: {op: R_acq, pre: {writer: 1}, results: [{when: v >= 1073741824, post: {writer: 1}}]}
      end_write: {op: FAND_rel(1073741823), pre: {writer: 1}, results: [{when: v >= 1073741824}]}
    lemmas:
      drained: {at: drain, when: v == 1073741824, frame: reader == 0 and writer == 0}
