(** The generated names that the manual gives, each from its module. *)
From Gen Require spec_counter rules_counter witness_counter assertions protocol_rc program.

Module in_spec.
  Import spec_counter.
  Check @spec'counter. Check @entry'counter'increment. Check @table'counter.
  Check @lemma'counter'one_last_decrement. Check @sufficient'counter'fence.
  Check @pre'counter'decrement. Check @post'counter'decrement.
  Check @operations'counter. Check @all_sufficient'counter.
End in_spec.

Module in_rules.
  Import rules_counter.
  Check @rule'counter'increment. Check @rule'counter'decrement. Check @rule'counter'fence.
End in_rules.

Module in_witness.
  Import witness_counter.
  Check @reached'counter'decrement'2. Check @reached'counter'no_references_left.
End in_witness.

Module in_assertions.
  Import assertions.
  Check @pred'arc. Check @protocol'rc. Check @sh_invariant.
End in_assertions.

Module in_protocol.
  Import protocol_rc.
  Check @rule'rc'increment. Check @rule'rc'decrement. Check @rule'rc'fence.
End in_protocol.

Module in_program.
  Import program.
  Check @fn'drop. Check @contract'drop. Check @goal'fn'drop. Check @statement'fn'drop.
  Check @the'program. Check @statement'safe. Check @statement'race_free.
End in_program.
