(** Theorem 2 needs its side condition: a committed load runs ahead of its store. *)
From Gen.early_load Require Import spec_flag audit.
From Tied.soundness.examples Require Import script_checkers.
From Tied.soundness Require Import yc20.

Notation P := Gen.early_load.program.the'program.
Notation main := (Call "main" []).

(** The flag is raised by thread 1. The main thread misses that at first, and then sees it. *)
Definition setup : list cue := Go <$> [0; 0; 0; 0; 0; 1; 1].
Definition first : list cue := setup ++ Reads 0 (0, 3) 0 :: (Go <$> [0; 0; 0; 0; 2; 2]).
Definition second : list cue := setup ++ [Go 0; Go 0; Go 2; Reads 2 (0, 8) 1; Go 2; Go 0; Go 0].

Definition determined : gset event := list_to_set (script_order P main setup).
Definition committed : gset event := {[(0, 8); (2, 1)]} ∪ determined.

Lemma racy :
  yc20_execution P main (scripted P main second) ∧ race (scripted P main second) (0, 8) (2, 1).
Proof.
  split; [apply (check_yc20_sound P main first second id committed determined)|apply raceb_spec];
    by vm_compute.
Qed.

Theorem counterexample :
  safe P main ∧ Forall sufficient (program_specs P main) ∧
  one_spec P main ∧ ¬ yc20_sound P main.
Proof.
  split_and!.
  - exact theorem'early_load'safe.
  - pose proof (all_sufficient'flag
      theorem'early_load'flag'sufficient'spoil
      theorem'early_load'flag'sufficient'raise
      theorem'early_load'flag'sufficient'look).
    lazy -[sufficient spec'flag]. by repeat constructor.
  - lazy -[spec'flag]. intuition congruence.
  - intros Hsound. destruct racy as [[Hfree _]%Hsound Hrace]. by eapply Hfree.
Qed.
Print Assumptions counterexample.
