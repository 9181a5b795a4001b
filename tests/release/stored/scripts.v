(** The checkers accept what the definitions allow, and refuse the rest. *)
From Tied.soundness Require Import construction.
From Tied.lang Require Import notation.

Definition two_threads (left right : cmd) : cmd :=
  let: "x" := cons:(#0) in let: "y" := cons:(#0) in Fork right;; left.
Definition setup : list cue := Go <$> [0; 0; 0; 0; 1].
Definition kept : gset event := {[(0, 0); (0, 1); (0, 2); (0, 3); (1, 0)]}.

Definition redone (main : cmd) (first second : list cue) (old : event → event)
    (C D : gset event) : bool :=
  check_redone [] main (setup ++ first) (setup ++ second) old (C ∪ D ∪ kept) (D ∪ kept)
    (λ _ _, true).

Definition lb := two_threads (R_rlx "x";; W_rlx "y" #1) (R_rlx "y";; W_rlx "x" #1).
Definition in_turn := Go <$> [0; 0; 1; 1].
Definition cyclic := [Reads 1 (0, 5) 1; Go 1; Go 0; Go 0].

Example cycle_is_c20 : check_script [] lb (setup ++ cyclic) = true.
Proof. by vm_compute. Qed.
Example cycle_needs_re_execution : check_executed [] lb (setup ++ cyclic) = false.
Proof. by vm_compute. Qed.
Example cycle_is_yc20 : redone lb in_turn cyclic id {[(0, 5)]} {[(1, 1)]} = true.
Proof. by vm_compute. Qed.
Example determined_set_is_maximal : redone lb in_turn cyclic id {[(0, 5); (1, 1)]} ∅ = false.
Proof. by vm_compute. Qed.
Example committed_read_needs_its_write : redone lb in_turn cyclic id ∅ {[(1, 1)]} = false.
Proof. by vm_compute. Qed.
Example early_read_must_be_committed : redone lb in_turn cyclic id {[(0, 5)]} ∅ = false.
Proof. by vm_compute. Qed.

(** The acquire read has an [rpo] edge to the write after it, and it reads another value. *)
Definition lb_acquire := two_threads (R_acq "x";; W_rlx "y" #1) (R_rlx "y";; W_rlx "x" #1).
Example rpo_is_kept : redone lb_acquire in_turn cyclic id {[(0, 5)]} {[(1, 1)]} = false.
Proof. by vm_compute. Qed.

Example wrong_value : check_script [] lb (setup ++ [Reads 1 (0, 2) 7]) = false.
Proof. by vm_compute. Qed.
Example step_after_the_end : check_script [] lb (setup ++ in_turn ++ [Go 0]) = false.
Proof. by vm_compute. Qed.
Example step_before_the_fork : check_script [] lb [Go 0; Go 1] = false.
Proof. by vm_compute. Qed.
Example failed_assertion : check_script [] (Assert #0;; cons:(#1)) [Go 0; Go 0] = false.
Proof. by vm_compute. Qed.
Example unfinished : check_complete [] (scripted [] lb setup) = false.
Proof. by vm_compute. Qed.
Example leaks : check_frees_all (scripted [] lb (setup ++ in_turn)) = false.
Proof. by vm_compute. Qed.

(** A committed write moves forward by one position, as the other branch is shorter. *)
Definition shifted := two_threads
  (if: R_rlx "x" then #0 else R_rlx "x";; W_rlx "y" #1) (R_rlx "y";; W_rlx "x" #1).
Definition moved (e : event) : event := if decide (e = (0, 5)) then (0, 6) else e.
Example committed_event_moves :
  redone shifted (Go <$> [0; 0; 0; 1; 1]) cyclic moved {[(0, 5)]} {[(1, 1)]} = true.
Proof. by vm_compute. Qed.

(** Against Lemma 9: the second release moves into the place of the first, and is committed but
    not determined. *)
Definition releases := two_threads (W_rel "y" #1;; W_rel "y" #1) #0.
Example committed_release_moves :
  redone releases [Go 0; Go 0] [Go 0] (λ e, if decide (e = (0, 4)) then (0, 5) else e) {[(0, 4)]} ∅
  = true.
Proof. by vm_compute. Qed.

(** Each part of [well_defined] can fail. *)
Definition use_after_free : cmd := let: "x" := cons:(#0) in Free "x";; ["x"]_na.
Example not_memory_safe : ∃ E, yc20_execution [] use_after_free E ∧ ¬ memory_safe E.
Proof.
  pose (script := Go <$> [0; 0; 0; 0]). exists (scripted [] use_after_free script).
  split; [apply check_executed_sound; by vm_compute|]. intros Hsafe.
  destruct (Hsafe (0, 3) 1%Z (Loaded 0)) as [_ Hfree]; [by vm_compute|].
  destruct (Hfree (0, 2)) as [[=]|Hhb%hbb_spec]; [by vm_compute|by vm_compute in Hhb].
Qed.

Example fails : ∃ E, yc20_execution [] (Assert #0) E ∧ ¬ never_fails [] E.
Proof.
  exists (scripted [] (Assert #0) [Go 0]). split; [apply check_executed_sound; by vm_compute|].
  intros Hnever. destruct (Hnever (0, 0) (Assert #0)) as [[? [=]]|(α & c & Hstep)].
  - apply (bool_decide_unpack _). by vm_compute.
  - apply rtc_refl.
  - inversion Hstep as [??? Hhead| |]. inversion Hhead. by simplify_eq/=.
Qed.
