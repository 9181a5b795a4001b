# Core ARC with `get_mut` (an acquire load) and `try_unwrap` (a CAS, then an acquire fence).
# There is no weak counter. The CAS releases. docs/examples.md says how this differs from Rust.
format: 1
program: arc_get_mut.tied
model: yc20-xmm
atomics:
  counter:
    initial: 1
    global: {ref: nat}
    local: {last: nat}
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
      is_unique:
        op: R_acq
        pre: {ref: 1}
        results:
          - {when: v >= 2, post: {ref: 1}}
          - {when: v == 1, post: {last: 1}}
      claim:
        op: CAS_rel_rlx(1, 0)
        pre: {ref: 1}
        results:
          - {when: v >= 2, post: {ref: 1}}
          - {when: v == 1, post: {last: 1}}
      fence:
        op: fence_acq
        pre: {last: 1}
        post: {last: 1}
    lemmas:
      one_last_decrement: {at: decrement, when: v == 1, frame: last == 0}
      one_last_claim: {at: claim, when: v == 1, frame: last == 0}
      sole_owner: {at: is_unique, when: v == 1, frame: ref == 0 and last == 0}
      no_references_left: {at: fence, frame: ref == 0}
