# Safe and write-once, and yet racy under YC20.
format: 1
program: changed_spec.tied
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
  five:
    initial: 0
    operations:
      put: {op: W_rlx(5), post: {}}
      get:
        op: R_rlx
        results:
          - {when: v == 0 or v == 5, post: {}}
