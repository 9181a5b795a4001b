(** An induction principle for proofs by hand, over any monoids.

    The events of a trace can be run on one cell, each read seeing the latest write. So a
    relation between the cell and the tied resource holds of every consistent resource, if
    every event keeps it, whether it is executed or left out. The principle knows nothing of
    synchronisation; [Tied.abstraction.coherence] gives the order for proofs that need more. *)
From Tied.checker Require Import relations.
From Tied.abstraction Require Export coherence resources.

Definition sees (o : operation) (v cell : Z) : Prop := v = if op_reads o then cell else 0%Z.
Definition leaves (o : operation) (v cell : Z) : Z := default cell (op_written o v).

(** [I cell past ω], where [past] says whether the event in question, [o] with the result [v],
    has run. That event moves no resource. *)
Record cell_invariant (S : spec) (o : operation) (v : Z) (I : Z → bool → total S → Prop) : Prop := {
  invariant_start : I (spec_initial S) false (total_start S);
  invariant_subject cell ω : sees o v cell → I cell false ω → I (leaves o v cell) true ω;
  invariant_other o' v' cell past ω : enabled S o' v' → sees o' v' cell → I cell past ω →
    I (leaves o' v' cell) past ω ∧
    ∀ t ω', tied_step t o' v' ω ω' → I (leaves o' v' cell) past ω';
}.

Section any_monoid.
  Context {S T e X v o final} `{Hone : !OneCell S} (Hcut : cut S T e X v o final).
  Context {I} (Hinvariant : cell_invariant S o v I).
  Notation G := (tr_graph T).
  Local Set Default Proof Using "All".

  Let Htrace : is_trace S T := cut_trace _ _ _ _ _ _ _ Hcut.
  Let Hconsistent : consistent G := trace_consistent S T Htrace.

  Local Definition writes (w : event) (cell : Z) : Prop :=
    ∃ l, g_lab G !! w = Some l ∧ lab_written l = Some cell.

  Local Lemma next_sees w a l cell :
    writes w cell → g_lab G !! a = Some l → (∀ s, rf G s a → s = w) →
    sees (lab_op l) (lab_result l) cell.
  Proof.
    intros (lw & ? & ?) Hl Hsource. pose proof (con_wf G Hconsistent) as Hwf.
    unfold sees. destruct (op_reads _) eqn:Hreads; [|by eapply wf_result].
    destruct (con_rf_complete G Hconsistent a) as [s Hrf]; [by exists l|].
    rewrite (Hsource s Hrf) in Hrf. destruct (wf_rf G Hwf _ _ Hrf) as (? & ? & ? & ? & _ & _ & ?).
    congruence.
  Qed.

  Local Lemma next_writes w a l cell :
    writes w cell → g_lab G !! a = Some l →
    writes (if decide (has G is_write a) then a else w) (leaves (lab_op l) (lab_result l) cell).
  Proof.
    intros Hw Hl. unfold leaves. fold (lab_written l). destruct (lab_written l) eqn:Hwritten.
    - rewrite decide_True; exists l; [done|]. unfold is_write. by rewrite Hwritten.
    - rewrite decide_False; [done|]. intros (l' & ? & Hwrite). assert (l' = l) as -> by congruence.
      unfold is_write in Hwrite. by rewrite Hwritten in Hwrite.
  Qed.

  (** The invariant holds when the events [R] have yet to run. *)
  Local Definition holds (R : gset event) (cell : Z) : Prop :=
    ∃ ω, reached T X (X ∖ R) ω ∧ I cell (negb (bool_decide (e ∈ R))) ω.

  Local Lemma next_holds R a l cell :
    R ⊆ tr_events T → earliest T R a → g_lab G !! a = Some l →
    sees (lab_op l) (lab_result l) cell → holds R cell →
    holds (R ∖ {[a]}) (leaves (lab_op l) (lab_result l) cell).
  Proof.
    intros HR [Ha Hfirst] Hl Hsees (ω & Hreached & HI). unfold holds.
    assert (a ∉ X → X ∖ (R ∖ {[a]}) = X ∖ R) as Hskip by (clear; set_solver).
    destruct (decide (a = e)) as [->|Hne].
    { assert (l = Label (op_loc (tr_loc T) o) o v) as -> by (destruct Hcut; congruence).
      exists ω. rewrite Hskip by apply Hcut. rewrite bool_decide_false by (clear; set_solver).
      rewrite bool_decide_true in HI by done. split; [done|]. by apply Hinvariant. }
    rewrite (bool_decide_ext _ (e ∈ R)) by (clear -Hne; set_solver).
    destruct (cut_others_enabled _ _ _ _ _ _ _ Hcut a) as (l' & ? & Henabled); [by apply HR|done|].
    assert (l' = l) as -> by congruence.
    destruct (invariant_other _ _ _ _ Hinvariant _ _ _ _ _ Henabled Hsees HI) as [Hleft Hexecuted].
    destruct (decide (a ∈ X)) as [HX|HX]; [|exists ω; by rewrite Hskip].
    destruct (reached_next Hcut (X ∖ R) a l ω) as (ω' & Hstep & Hreached'); [done..| |done|].
    { split; setoid_rewrite elem_of_difference; naive_solver. }
    exists ω'. split; [|by eapply Hexecuted].
    by replace (X ∖ (R ∖ {[a]})) with ({[a]} ∪ X ∖ R)
      by (clear -HX; apply set_eq; intros x; destruct (decide (x = a)); set_solver).
  Qed.

  Local Lemma run_pending R :
    ∀ w cell, pending T R w → writes w cell → holds R cell → ∃ c, holds ∅ c.
  Proof.
    induction (set_wf R) as [R _ IH]; intros w cell Hpending Hw Hholds.
    destruct (decide (R = ∅)) as [->|Hmore]; [by exists cell|].
    destruct (pending_next Htrace R w Hpending Hmore) as (a & Ha & Hsource & Hpending').
    destruct (trace_event S T Htrace a) as (l & Hl & _); [apply Hpending, Ha|].
    eapply (IH (R ∖ {[a]})); [destruct Ha as [Ha _]; clear -Ha; set_solver|done|..].
    - by apply next_writes.
    - apply next_holds; [apply Hpending|done..| |done]. by apply (next_sees w a).
  Qed.

  Lemma cut_invariant : ∃ cell, I cell true final.
  Proof.
    destruct (run_pending (tr_events T) (tr_init T) (spec_initial S)) as (cell & ω & Hreached & HI).
    - apply (pending_start Htrace).
    - eexists. split; [apply (trace_init _ _ Htrace)|done].
    - exists (total_start S). rewrite subseteq_empty_difference_L, bool_decide_true by apply Hcut.
      split; [apply (reached_start Hcut)|apply Hinvariant].
    - rewrite difference_empty_L in Hreached. apply (reached_end Hcut) in Hreached as <-.
      rewrite bool_decide_false in HI by apply not_elem_of_empty. by exists cell.
  Qed.
End any_monoid.

Theorem consistent_invariant S `{!OneCell S} t v o ω I :
  tied_consistent S t v o ω → cell_invariant S o v I → ∃ cell, I cell true ω.
Proof. intros (T & e & X & _ & [Hcut _ _]). exact (cut_invariant Hcut). Qed.

Theorem grounding_invariant S `{!OneCell S} t v o ω I :
  grounding_consistent S t v o ω → cell_invariant S o v I → ∃ cell, I cell true ω.
Proof. intros (T & e & X & _ & [Hcut _ _ _]). exact (cut_invariant Hcut). Qed.
