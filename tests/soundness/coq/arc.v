(** Runs the ARC client to its end, always in the first thread that can go on. *)
Require Gen.arc.program.
From Tied.soundness.examples Require Import constructions.

Notation P := Gen.arc.program.the'program.
Notation main := (Call "main" []).

Fixpoint to_the_end (fuel : nat) (p : tape) : list cue :=
  match fuel, omap (λ t, pair (Go t) <$> play P p (Go t)) (seq 0 8) with
  | S fuel, (q, p') :: _ => q :: to_the_end fuel p'
  | _, _ => []
  end.
Definition E : execution := scripted P main (to_the_end 200 (blank main)).

Lemma is_constructed redo : constructed redo P main E.
Proof. apply check_executed_sound. by vm_compute. Qed.

Lemma is_complete : complete P E ∧ (1, 0) ∈ x_events E.
Proof. split; [apply check_complete_sound|apply (bool_decide_unpack _)]; by vm_compute. Qed.
