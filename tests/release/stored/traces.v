(** The checkers and the order of coherence, each with its released statement. *)
From Tied.checker Require Import verdicts sanity graph.
From Tied.abstraction Require any_monoid.
From Gen.arc Require Import spec_counter.
Local Open Scope Z_scope.

Notation S := spec'counter.
Notation minus := (table_minus table'counter).
Notation decrement := (Rmw Rel Add (-1)).

Definition alone : candidate := schedule S [Occurs Subject 1 decrement 1] [].

Lemma by_the_theorem : reached S decrement 1.
Proof. apply (reached_by S minus alone 1). by vm_compute. Qed.

Lemma refuted_by_the_theorem : ¬ frame_lemma S decrement (λ _ frame, tally frame "ref" = 1).
Proof.
  apply (@frame_lemma_refuted S minus alone 1 decrement _ (λ frame, Z.eq_dec _ 1)). by vm_compute.
Qed.

Lemma a_witness frame : check_witness S minus alone decrement 1 = Some frame →
  ∃ t ω, tied_consistent S t 1 decrement ω.
Proof.
  intros (pre & _ & Hwitness)%check_witness_sound. do 5 eexists. by split; [|exact Hwitness].
Qed.

Lemma a_grounding_witness frame : check_grounding_witness S minus alone decrement 1 = Some frame →
  ∃ t ω, grounding_consistent S t 1 decrement ω.
Proof.
  intros (pre & _ & Hwitness)%check_grounding_witness_sound.
  do 5 eexists. by split; [|exact Hwitness].
Qed.

Lemma its_graph :
  consistent (tr_graph (cand_trace alone)) ∧ race_free (tr_graph (cand_trace alone)).
Proof. split; [apply consistentb_spec|apply race_freeb_spec]; by vm_compute. Qed.

Import any_monoid.

Lemma first_reads_the_start T : is_trace S T → tr_events T ≠ ∅ →
  ∃ a, a ∈ tr_events T ∧ ∀ s, rf (tr_graph T) s a → s = tr_init T.
Proof.
  intros Htrace Hsome.
  destruct (pending_next Htrace _ _ (pending_start Htrace) Hsome) as (a & [Ha _] & Hreads & Hrest).
  assert (pending T (tr_events T ∖ {[a]})
    (if decide (has (tr_graph T) is_write a) then a else tr_init T)) by exact Hrest.
  eauto.
Qed.

Lemma parts_of_a_trace T e : is_trace S T → e ∈ tr_events T →
  consistent (tr_graph T) ∧ hb (tr_graph T) (tr_init T) e ∧
  g_lab (tr_graph T) !! tr_init T = Some (Label (tr_loc T) (Write Na 1) 0) ∧
  ∀ w, rf (tr_graph T) w e → w ∈ tr_events T ∨ w = tr_init T.
Proof.
  intros Htrace He. split_and!.
  - exact (trace_consistent S T Htrace).
  - exact (trace_after_init S T Htrace e He).
  - exact (trace_init S T Htrace).
  - intros w. exact (trace_reads S T Htrace w e He).
Qed.

(** Without guards, a step and a precondition take apart as they did. *)
Lemma step_was_available t o v (ω ω' : total S) : tied_step t o v ω ω' → available t o ω.
Proof. intros (pre & post & frame & Hpre & _ & Hω & _). by exists pre, frame. Qed.
