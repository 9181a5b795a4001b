# What `make_mut` adds to specs/arc_weak.yaml. A lemma here replaces the one of its name.
local: {claimed: nat}
operations:
  claim:
    cell: strong_count
    op: CAS_acq_rlx(1, 0)
    pre: {strong: 1}
    results:
      - {when: v >= 2, post: {strong: 1}}
      - {when: v == 1, post: {claimed: 1}}
  count_weak:
    cell: weak_count
    op: R_acq  # Rust's is relaxed
    pre: {claimed: 1}
    results:
      - {when: v == 1, post: {claimed: 1}}
      - {when: v >= 2 or v == -1, post: {dropping: 1, dead: 1}}
  restore:
    cell: strong_count
    op: W_rel(1)
    pre: {claimed: 1}
    post: {strong: 1}
lemmas:
  alone:
    at: claim
    when: v == 1
    frame: &none strong == 0 and locked == 0 and last == 0 and dead == 0 and claimed == 0
  no_strong_left: {at: take_payload, frame: *none}
  still_alive: {at: upgrade, when: v == n, frame: dead == 0 and claimed == 0}
  no_weak_left:
    at: count_weak
    when: v == 1
    frame: >-
      strong == 0 and weak == 0 and locked == 0 and last == 0 and last_weak == 0
      and claimed == 0 and dropping == 0 and dead == 0
