(** Theorem 2 is false if only threads with an uncommitted event are ranked. Every fork here is
    determined and every event committed, so the step is one of the authors' own setting. *)
From Gen.static_threads Require Import spec_flag spec_letter audit.
From Tied.soundness.examples Require Import constructions.
From Tied.soundness Require Import yc20.

Notation P := Gen.static_threads.program.the'program.
Notation main := (Call "main" []).

(** Both children miss the flag at first, and see it in their last read. *)
Definition setup : list cue := replicate 14 (Go 0).
Definition first : stage := executing
  (setup ++ [Go 1; Reads 1 (0, 7) 0; Go 2; Reads 2 (0, 7) 0] ++
   (Go <$> [2; 1; 1; 1; 2; 2; 2; 2; 2; 1; 1; 1])).
Definition second : stage := redoing
  (setup ++ [Go 1; Go 1; Reads 1 (2, 3) 1; Go 1; Go 2; Go 2; Go 2; Go 2])
  (script_order P main setup)
  [((1, 0), (1, 0)); ((1, 1), (1, 7)); ((1, 2), (1, 6)); ((1, 3), (1, 3));
   ((2, 0), (2, 0)); ((2, 1), (2, 7)); ((2, 2), (2, 4)); ((2, 3), (2, 5))].

Lemma racy :
  constructed static_re_execute P main (staged P main second) ∧
  race (staged P main second) (1, 2) (2, 3).
Proof.
  split; [apply (check_construction_sound P main check_static_step [first])|apply raceb_spec];
    by vm_compute.
Qed.

Lemma refused : check_stages P main check_xmm_step None [first] second = false.
Proof. by vm_compute. Qed.

Theorem counterexample :
  safe P main ∧ Forall sufficient (program_specs P main) ∧
  ¬ ∀ E, constructed static_re_execute P main E → well_defined P E.
Proof.
  split_and!.
  - exact theorem'static_threads'safe.
  - pose proof (all_sufficient'flag
      theorem'static_threads'flag'sufficient'raise theorem'static_threads'flag'sufficient'look).
    pose proof (all_sufficient'letter
      theorem'static_threads'letter'sufficient'send theorem'static_threads'letter'sufficient'poll).
    lazy -[sufficient spec'flag spec'letter]. repeat (constructor; try assumption).
  - intros Hsound. destruct racy as [[Hfree _]%Hsound Hrace]. by eapply Hfree.
Qed.
Print Assumptions counterexample.
