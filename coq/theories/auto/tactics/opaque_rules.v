(** The lemmas with long proofs that generated proofs use, as one hypothesis.

    [Print Assumptions] walks all that lies under a proof. A proof that takes a [rulebook] has
    little under it, and the audit, which applies it to [the_rulebook], walks that only once. *)
From Tied.auto Require Export operations owned steps.

Local Notation statement lemma := ltac:(let P := type of lemma in exact P) (only parsing).

Class rulebook : Prop := {
  exec_ret : statement (@steps.exec_ret);
  exec_assert : statement (@steps.exec_assert);
  exec_let : statement (@steps.exec_let);
  exec_seq : statement (@steps.exec_seq);
  exec_if : statement (@steps.exec_if);
  exec_while : statement (@steps.exec_while);
  exec_for : statement (@steps.exec_for);
  exec_for_turn : statement (@steps.exec_for_turn);
  exec_for_end : statement (@steps.exec_for_end);
  exec_join : statement (@steps.exec_join);
  exec_fork : statement (@steps.exec_fork);
  exec_cons : statement (@steps.exec_cons);
  exec_load : statement (@steps.exec_load);
  exec_store : statement (@steps.exec_store);
  exec_free : statement (@steps.exec_free);
  exec_begin_atomic : statement (@steps.exec_begin_atomic);
  exec_begin_cells : statement (@steps.exec_begin_cells);
  exec_end_cells : statement (@steps.exec_end_cells);
  exec_call : statement (@steps.exec_call);
  exec_atomic : statement (@steps.exec_atomic);
  exec_end_atomic : statement (@steps.exec_end_atomic);
  exec_function : statement (@steps.exec_function);
  protocol_operation : statement (@operations.protocol_operation);
  protocol_seal : statement (@sealing.protocol_seal);
  protocol_end : statement (@sealing.protocol_end);
  owned_operation : statement (@owned.owned_operation);
  end_sole : statement (@sealing.end_sole);
  token_split : statement (@token_laws.token_split);
  token_join : statement (@token_laws.token_join);
}.

(** Each has the implicit arguments of the lemma whose name it takes over. *)
Global Arguments exec_ret {_ _ _ _ _ _}.
Global Arguments exec_assert {_ _ _ _ _ _}.
Global Arguments exec_let {_ _ _ _ _ _}.
Global Arguments exec_seq {_ _ _ _ _ _}.
Global Arguments exec_if {_ _ _ _ _ _}.
Global Arguments exec_while {_ _ _ _ _ _}.
Global Arguments exec_for {_ _ _ _ _ _}.
Global Arguments exec_for_turn {_ _ _ _ _ _}.
Global Arguments exec_for_end {_ _ _ _ _ _}.
Global Arguments exec_join {_ _ _ _ _ _}.
Global Arguments exec_fork {_ _ _ _ _ _}.
Global Arguments exec_cons {_ _ _ _ _ _}.
Global Arguments exec_load {_ _ _ _ _ _}.
Global Arguments exec_store {_ _ _ _ _ _}.
Global Arguments exec_free {_ _ _ _ _ _}.
Global Arguments exec_begin_atomic {_ _ _ _ _ _ _} _ _ {_}.
Global Arguments exec_begin_cells {_ _ _ _ _ _ _}.
Global Arguments exec_end_cells {_ _ _ _ _ _}.
Global Arguments exec_call {_ _ _ _ _ _}.
Global Arguments exec_atomic {_ _ _ _ _ _}.
Global Arguments exec_end_atomic {_ _ _ _ _ _}.
Global Arguments exec_function {_ _ _} _ _ {_ _ _ _ _ _}.
Global Arguments protocol_operation {_ _ _ _}.
Global Arguments protocol_seal {_ _ _ _}.
Global Arguments protocol_end {_ _ _ _}.
Global Arguments owned_operation {_ _ _ _}.
Global Arguments end_sole {_ _ _ _}.
Global Arguments token_split {_ _ _ _}.
Global Arguments token_join {_ _ _ _}.

(** A hypothesis comes first. *)
Global Instance the_rulebook : rulebook | 10.
Proof.
  exact (Build_rulebook (@steps.exec_ret) (@steps.exec_assert) (@steps.exec_let)
    (@steps.exec_seq) (@steps.exec_if) (@steps.exec_while) (@steps.exec_for)
    (@steps.exec_for_turn) (@steps.exec_for_end) (@steps.exec_join) (@steps.exec_fork)
    (@steps.exec_cons) (@steps.exec_load) (@steps.exec_store) (@steps.exec_free)
    (@steps.exec_begin_atomic) (@steps.exec_begin_cells) (@steps.exec_end_cells)
    (@steps.exec_call) (@steps.exec_atomic) (@steps.exec_end_atomic)
    (@steps.exec_function) (@operations.protocol_operation) (@sealing.protocol_seal)
    (@sealing.protocol_end) (@owned.owned_operation) (@sealing.end_sole)
    (@token_laws.token_split) (@token_laws.token_join)).
Qed.
