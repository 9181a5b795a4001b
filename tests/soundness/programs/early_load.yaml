# Safe, with one atomic specification, and yet racy under YC20.
format: 1
program: early_load.tied
atomics:
  flag:
    initial: 0
    global: {never: nat}
    operations:
      spoil:  # no thread ever has the token, and no result is enabled
        op: W_rlx(2)
        pre: {never: 1}
        results:
          - {when: false, post: {}}
      raise: {op: W_rlx(1), post: {}}
      look:
        op: R_rlx
        results:
          - {when: v == 0 or v == 1, post: {}}
