(** The program of erasure.tied races once it has no [begin_atomic]. The test puts in its code. *)
From Tied Require Import lang.notation soundness.examples.constructions.

Definition main : cmd := ERASED.

(** The main thread reads the flag at position 4, and increments at 5. *)
Definition setup : list cue := Go <$> [0; 0; 0; 0; 1].
Definition child : list cue := [Reads 1 (0, 5) 1; Go 1].
Definition first : stage := executing (setup ++ [Go 0; Go 0] ++ child).
Definition second : stage :=
  redoing (setup ++ child ++ [Go 0; Go 0; Go 0]) (script_order [] main (setup ++ child))
    [((0, 5), (0, 5))].
Notation E := (staged [] main second).

Lemma racy : yc20_execution [] main E ∧ xmm_execution [] main E ∧ race E (0, 6) (1, 1).
Proof.
  split_and!; [apply (check_construction_sound [] main check_yc20_step [first])|
    apply (check_construction_sound [] main check_xmm_step [first])|apply raceb_spec];
    by vm_compute.
Qed.
Print Assumptions racy.
