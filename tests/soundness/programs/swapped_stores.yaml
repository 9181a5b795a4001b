# Load buffering through two stores that come in either order.
format: 1
program: swapped_stores.tied
atomics:
  flag:
    initial: 0
    operations:
      raise: {op: W_rlx(1), post: {}}
      look:
        op: R_rlx
        results:
          - {when: v == 0 or v == 1, post: {}}
