# Run-once initialisation: 0 fresh, 1 running, 2 done.
format: 1
program: once.tied
model: yc20-xmm
atomics:
  state:
    initial: 0
    global: {running: nat, done: nat, seen: nat}
    operations:
      claim:
        op: CAS_rlx_rlx(0, 1)
        results:
          - {when: v == 0, post: {running: 1}}
          - {when: v == 1 or v == 2, post: {}}
      publish:
        op: W_rel(2)
        pre: {running: 1}
        post: {done: 1}
      poll:
        op: R_acq
        results:
          - {when: v == 0 or v == 1, post: {}}
          - {when: v == 2, post: {seen: 1}}
    lemmas:
      one_winner: {at: claim, when: v == 0, frame: running == 0 and done == 0}
      after_publish: {at: poll, when: v == 2, frame: done >= 1}
