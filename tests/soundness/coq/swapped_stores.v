(** Two committed stores may swap under yc20-xmm. YC20 refuses the same step. *)
Require Gen.swapped_stores.program.
From Tied.soundness.examples Require Import constructions.

Notation P := Gen.swapped_stores.program.the'program.
Notation main := (Call "main" []).

(** The main thread reads at position 8, and writes at 9 and 10. *)
Definition setup : list cue := replicate 8 (Go 0).
Definition in_turn : stage := executing (setup ++ replicate 3 (Go 0) ++ replicate 4 (Go 1)).
Definition child : list cue := [Go 1; Reads 1 (0, 10) 1; Reads 1 (0, 9) 1; Go 1].
Definition swapped : stage :=
  redoing (setup ++ child ++ replicate 3 (Go 0)) (script_order P main (setup ++ child))
    [((0, 9), (0, 10)); ((0, 10), (0, 9))].

Lemma observable :
  xmm_execution P main (staged P main swapped) ∧
  g_lab (staged P main swapped) !! (0, 8) = Some (Label 1 (Read Rlx) 1).
Proof.
  split; [apply (check_construction_sound P main check_xmm_step [in_turn])|]; by vm_compute.
Qed.

Lemma refused : check_stages P main check_yc20_step None [in_turn] swapped = false.
Proof. by vm_compute. Qed.

Print Assumptions observable.
