# Load buffering: both reads may see 1.
format: 1
program: load_buffering.tied
atomics:
  flag:
    initial: 0
    operations:
      raise: {op: W_rlx(1), post: {}}
      look:
        op: R_rlx
        results:
          - {when: v == 0 or v == 1, post: {}}
