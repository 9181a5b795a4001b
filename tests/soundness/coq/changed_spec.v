(** Theorem 2 needs its side condition: a committed read changes its specification. *)
From Gen.changed_spec Require Import spec_flag spec_five audit.
From Tied.soundness.examples Require Import script_checkers.
From Tied.soundness Require Import yc20.

Notation P := Gen.changed_spec.program.the'program.
Notation main := (Call "main" []).

(** The flag is raised by thread 1. The main thread misses that at first, and then sees it. *)
Definition setup : list cue := Go <$> [0; 0; 0; 0; 0; 1; 1].
Definition first : list cue := setup ++ Reads 0 (0, 3) 0 :: (Go <$> [0; 0; 2; 2; 2; 0]).
Definition second : list cue :=
  setup ++ [Go 0; Go 0; Go 0; Reads 0 (2, 2) 5] ++ (Go <$> [0; 2; 2; 2]).

Definition determined : gset event := list_to_set (script_order P main setup).
Definition committed : gset event := {[(0, 8); (2, 2)]} ∪ determined.

Lemma racy :
  yc20_execution P main (scripted P main second) ∧ race (scripted P main second) (0, 7) (2, 2).
Proof.
  split; [apply (check_yc20_sound P main first second id committed determined)|apply raceb_spec];
    by vm_compute.
Qed.

Theorem counterexample :
  safe P main ∧ Forall sufficient (program_specs P main) ∧
  write_once P main = true ∧ ¬ yc20_sound P main.
Proof.
  split_and!.
  - exact theorem'changed_spec'safe.
  - pose proof (all_sufficient'flag
      theorem'changed_spec'flag'sufficient'spoil
      theorem'changed_spec'flag'sufficient'raise
      theorem'changed_spec'flag'sufficient'look).
    pose proof (all_sufficient'five
      theorem'changed_spec'five'sufficient'put
      theorem'changed_spec'five'sufficient'get).
    lazy -[sufficient spec'flag spec'five]. by repeat constructor.
  - reflexivity.
  - intros Hsound. destruct racy as [[Hfree _]%Hsound Hrace]. by eapply Hfree.
Qed.
Print Assumptions counterexample.
