(** Lemmas in rounds. Under [Prefix], an event of a witness is itself consistent at every moment
    at which it could run. So a lemma that is proved holds at each step of a later proof. *)
From Tied.checker Require Import trace_facts.
From Tied.abstraction Require Export resources.

(** What is known when the thread [t] runs [o] with the result [v]. *)
Definition can_run {S} (t : tid) (o : operation) (v : Z) (ω : total S) : Prop :=
  available t o ω ∧ (spec_form S = Prefix → is_Some (spec_post S o v) → tied_consistent S t v o ω).

Section part.
  Context {S : spec} {T : trace} (Htrace : is_trace S T).
  Notation G := (tr_graph T).
  Notation E := (tr_events T).

  (** The events [F] make a trace of their own, in which all are enabled. *)
  Record enabled_part (F : gset event) : Prop := {
    part_subset : F ⊆ E;
    part_reads w r : r ∈ F → w ∈ E → rf G w r → w ∈ F;
    part_enabled a : a ∈ F → event_enabled S T a;
  }.

  Context {F} (HF : enabled_part F).
  Notation T' := (Trace G (tr_loc T) F (tr_init T)).
  Local Set Default Proof Using "Htrace HF".

  Local Lemma part_trace : is_trace S T'.
  Proof.
    destruct HF as [Hsubset Hreads _], Htrace as [? Hfirst Hmore Hevent].
    assert (∀ i v w, initialises T i v w → initialises T' i v w) as Hinit.
    { intros i v w [? Hbefore Hsource]. split; simpl; [done|by auto|].
      intros s r l ????. destruct (Hsource s r l); eauto. }
    split; [done|by apply Hinit| |by intros a ?; apply Hevent, Hsubset].
    intros i v [w ?]%Hmore. eauto.
  Qed.

  Local Lemma part_reach Y ω : all_orders_reach S T Y ω → all_orders_reach S T' Y ω.
  Proof using.
    intros Hreach es Hes. specialize (Hreach es Hes). clear Hes.
    induction Hreach; [constructor|by eapply (runs_cons S T')].
  Qed.

  Lemma next_consistent Y a l ω ω' :
    {[a]} ∪ Y ⊆ F → a ∉ Y → hb_closed T Y → has_predecessors T Y a → g_lab G !! a = Some l →
    all_orders_reach S T Y ω → all_orders_reach S T ({[a]} ∪ Y) ω' →
    tied_consistent S a.1 (lab_result l) (lab_op l) ω.
  Proof.
    intros [Ha%singleton_subseteq_l HY]%union_subseteq Hnew Hclosed Hbefore Hl Hω Hω'.
    pose proof (part_subset _ HF) as Hsubset. exists T', a, Y. split; [done|].
    split; [split|by apply (part_enabled _ HF)|intros _; exists ω'; by apply part_reach];
      [apply part_trace|done| |done|intros b ?; by apply Hbefore, Hsubset|done|..].
    - destruct (trace_event S T Htrace a) as (l' & ? & Hloc & _); [by apply Hsubset|].
      assert (l' = l) as -> by congruence. simpl. rewrite <-Hloc. by destruct l.
    - intros b ??. apply Hnew, (Hclosed a b); auto.
    - intros b ? _. by apply (part_enabled _ HF).
    - by apply part_reach.
    - intros _ x y ?. by apply Hclosed, Hsubset.
  Qed.
End part.
Global Arguments enabled_part : clear implicits.

Section rounds.
  Context {S : spec} {T : trace} {e : event} {X : gset event} {v : Z} {o : operation}.
  Context {final : total S} (Hcut : cut S T e X v o final).
  Notation G := (tr_graph T).
  Notation E := (tr_events T).
  Local Set Default Proof Using "Hcut".

  Let Htrace : is_trace S T := cut_trace _ _ _ _ _ _ _ Hcut.
  Let Hconsistent : consistent G := trace_consistent S T Htrace.

  Lemma reached_closed D (ω : total S) : spec_form S = Prefix → reached T X D ω → hb_closed T D.
  Proof.
    intros Hform [[HD Hclosed] _] a b ???. apply (Hclosed a b); [|done..].
    apply (cut_closed _ _ _ _ _ _ _ Hcut Hform a b); auto.
  Qed.

  Lemma witness_part : witness S T e X v o final → enabled_part S T E.
  Proof.
    intros Hwitness. split; [done..|]. intros a ?.
    destruct (decide (a = e)) as [->|]; [by eapply witness_enabled|by apply Hcut].
  Qed.

  Lemma executed_can_run D a l (ω : total S) :
    (spec_form S = Prefix → ∃ F, enabled_part S T F ∧ {[a]} ∪ D ⊆ F) →
    reached T X D ω → a ∈ X → enabled_after T X D a → g_lab G !! a = Some l →
    can_run a.1 (lab_op l) (lab_result l) ω.
  Proof.
    intros HF Hreached Ha Hnext Hl.
    destruct (reached_next Hcut D a l ω) as (ω' & Hstep & _ & Hω'); [done..|].
    split; [by eapply tied_step_available|]. intros Hform _. destruct (HF Hform) as (F & Hpart & ?).
    apply (next_consistent Htrace Hpart D a l ω ω');
      [done|apply Hnext|by eapply reached_closed| |done|apply Hreached|done].
    intros b ??. apply Hnext; [|done]. by apply (cut_closed _ _ _ _ _ _ _ Hcut Hform b a).
  Qed.

  Context (Hform : spec_form S = Prefix).
  Local Set Default Proof Using "Hcut Hform".

  Local Lemma witness_next Y a l ω :
    witness S T e X v o final → {[a]} ∪ Y ⊆ {[e]} ∪ X → a ∉ Y → hb_closed T Y →
    has_predecessors T Y a → g_lab G !! a = Some l → all_orders_reach S T Y ω →
    can_run a.1 (lab_op l) (lab_result l) ω ∧ ∃ ω',
      tied_step a.1 (lab_op l) (lab_result l) ω ω' ∧ all_orders_reach S T ({[a]} ∪ Y) ω'.
  Proof.
    intros Hwitness Hin Hnew Hclosed Hbefore Hl Hω.
    destruct (witness_prefix _ _ _ _ _ _ _ Hwitness Hform) as [last Hlast].
    assert ({[e]} ∪ X ⊆ E) as HE by (apply union_least; [apply singleton_subseteq_l|]; apply Hcut).
    pose proof Hin as [?%singleton_subseteq_l ?]%union_subseteq.
    destruct (within_next Hconsistent _ _ Y a l ω Hlast) as (ω' & Hstep & _ & Hω');
      [split; eauto|done|done|split; eauto|done|].
    split; [|by eauto]. split; [by eapply tied_step_available|]. intros _ _.
    apply (next_consistent Htrace (witness_part Hwitness) Y a l ω ω'); [by etrans|done..].
  Qed.

  (** The subject can run at any moment after its predecessors, and then so can any event that
      could have run instead. *)
  Lemma witness_commutes D (ω : total S) :
    witness S T e X v o final → reached T X D ω → has_predecessors T D e →
    can_run e.1 o v ω ∧ ∃ ω1, tied_step e.1 o v ω ω1 ∧ ∀ a l,
      a ∈ X → enabled_after T X D a → g_lab G !! a = Some l →
      can_run a.1 (lab_op l) (lab_result l) ω1.
  Proof.
    intros Hwitness Hreached Hbefore. pose proof (reached_closed D ω Hform Hreached) as Hclosed.
    destruct Hreached as [[HD _] Hω]. pose proof (cut_not_self _ _ _ _ _ _ _ Hcut) as Hself.
    destruct (witness_next D e (Label (op_loc (tr_loc T) o) o v) ω) as (? & ω1 & ? & Hω1);
      [done|by apply union_mono_l|by intros ?%HD|done|done|apply Hcut|done|].
    split; [done|]. exists ω1. split; [done|]. intros a l Ha [Hnew Hfirst] Hl.
    apply (witness_next ({[e]} ∪ D));
      [done|clear -Ha HD; set_solver|clear -Ha Hnew Hself; set_solver| | |done..].
    - intros x y ? [->%elem_of_singleton|?]%elem_of_union ?; apply elem_of_union_r; eauto.
    - intros b ??. apply elem_of_union_r, Hfirst; [|done].
      by apply (cut_closed _ _ _ _ _ _ _ Hcut Hform b a).
  Qed.

  Lemma grounding_available D (ω : total S) :
    grounding_witness S T e X v o final → reached T X D ω → has_predecessors T D e →
    available e.1 o ω.
  Proof.
    intros Hwitness Hreached ?.
    destruct (grounding_prefix _ _ _ _ _ _ _ Hwitness D) as (ω' & Hω' & ?);
      [done|apply Hreached|by eapply reached_closed|done|].
    by rewrite (all_orders_reach_unique S T D ω ω' Hconsistent (proj2 Hreached) Hω').
  Qed.
End rounds.
