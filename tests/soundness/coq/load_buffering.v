(** LB's cyclic execution is one of YC20, where it meets the side condition, and of yc20-xmm. *)
Require Gen.load_buffering.program.
From Tied.soundness.examples Require Import constructions.

Notation P := Gen.load_buffering.program.the'program.
Notation main := (Call "main" []).

(** The main thread reads at position 6 and writes at 7; its child at 1 and 2. *)
Definition setup : list cue := Go <$> [0; 0; 0; 0; 0; 0; 1].
Definition in_turn : list cue := setup ++ [Go 0; Go 0; Go 1; Go 1].
Definition buffered : list cue := setup ++ [Reads 1 (0, 7) 1; Go 1; Go 0; Go 0].

Definition determined : gset event := {[(1, 1)]} ∪ list_to_set (script_order P main setup).
Definition committed : gset event := {[(0, 7)]} ∪ determined.
Definition cyclic : execution := scripted P main buffered.

Lemma cyclic_yc20 : yc20_execution P main cyclic.
Proof. apply (check_yc20_sound P main in_turn buffered id committed determined). by vm_compute. Qed.

Lemma cyclic_anchored : anchored_execution P main cyclic.
Proof.
  apply (check_anchored_execution_sound P main in_turn buffered id committed determined).
  - lazy -[Gen.load_buffering.spec_flag.spec'flag]. intuition congruence.
  - by vm_compute.
Qed.

Lemma cyclic_xmm : xmm_execution P main cyclic.
Proof.
  apply (check_construction_sound P main check_xmm_step [executing in_turn]
    (redoing buffered (script_order P main (setup ++ [Go 1; Go 1])) [((0, 7), (0, 7))])).
  by vm_compute.
Qed.

Lemma cycle :
  po cyclic (0, 6) (0, 7) ∧ rf cyclic (0, 7) (1, 1) ∧
  po cyclic (1, 1) (1, 2) ∧ rf cyclic (1, 2) (0, 6).
Proof. unfold rf. apply (bool_decide_unpack _). by vm_compute. Qed.

Lemma both_read_one :
  g_lab cyclic !! (0, 6) = Some (Label 1 (Read Rlx) 1) ∧
  g_lab cyclic !! (1, 1) = Some (Label 2 (Read Rlx) 1).
Proof. by vm_compute. Qed.

Definition results := (cyclic_yc20, cyclic_anchored, cyclic_xmm, cycle, both_read_one).
Print Assumptions results.
