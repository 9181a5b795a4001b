(** Theorem 1 needs the rule that a non-atomic read takes a write that happens before it. The
    paper's own assumptions hold, for the program has no atomic location. *)
Require Gen.thin_air.audit.
From Tied.soundness.examples Require Import script_checkers.
From Tied.soundness Require Import c20.

Notation P := Gen.thin_air.program.the'program.
Notation main := (Call "main" []).

Definition script : list cue := (Go <$> [0; 0; 0; 0; 1]) ++ [Reads 1 (0, 5) 1; Go 1; Go 0; Go 0].

Theorem counterexample :
  safe P main ∧ program_specs P main = [] ∧ ∃ E, c20_execution P main E ∧ race E (0, 5) (1, 1).
Proof.
  split_and!; [exact Gen.thin_air.audit.theorem'thin_air'safe|done|].
  exists (scripted P main script).
  split; [apply check_script_sound|apply raceb_spec]; by vm_compute.
Qed.
Print Assumptions counterexample.
