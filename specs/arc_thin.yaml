# One counter with Rust's orderings throughout: a uniqueness check that keeps its reference, and a
# relaxed try_unwrap.
format: 2
program: arc_thin.tied
atomics:
  counter:
    initial: 1
    global: {ref: nat}
    local: {last: nat, checking: nat}
    start: {ref: 1}
    operations:
      increment:
        op: FAA_rlx(1)
        pre: {ref: 1}
        results:
          - {when: v >= 1, post: {ref: 2}}
      decrement:
        op: FAA_rel(-1)
        pre: {ref: 1}
        results:
          - {when: v >= 2, post: {}}
          - {when: v == 1, post: {last: 1}}
      reserve:
        op: ghost
        pre: {ref: 1}
        post: {checking: 1}
      is_unique:
        op: R_acq
        pre: {checking: 1}
        results:
          - {when: v >= 1, post: {ref: 1}}
      try_unwrap:
        op: CAS_rlx_rlx(1, 0)
        pre: {ref: 1}
        results:
          - {when: v >= 2, post: {ref: 1}}
          - {when: v == 1, post: {last: 1}}
      fence:
        op: fence_acq
        pre: {last: 1}
        post: {last: 1}
    lemmas:
      sole_owner: {at: is_unique, when: v == 1, frame: ref == 0 and checking == 0 and last == 0}
      no_references_left: {at: fence, frame: ref == 0 and checking == 0 and last == 0}
