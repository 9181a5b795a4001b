(** The tied resource part-way through the executed events of a cut, and what the [Prefix] form
    says about it. *)
From Tied.checker Require Import trace_facts.
From Tied.spec Require Export trace.

Section resources.
  Context {S : spec} {T : trace} {e : event} {X : gset event} {v : Z} {o : operation}.
  Context {final : total S} (Hcut : cut S T e X v o final).
  Notation G := (tr_graph T).
  Local Set Default Proof Using "Hcut".

  Let Hconsistent : consistent G := trace_consistent S T (cut_trace _ _ _ _ _ _ _ Hcut).

  Local Definition leads (R : gset event) (ω ω' : total S) : Prop :=
    ∀ es, hb_order T R es → runs S T es ω ω'.

  Local Lemma leads_empty ω ω' : leads ∅ ω ω' → ω = ω'.
  Proof. intros Hleads. assert (runs S T [] ω ω') as Hnil; [|by inversion Hnil].
    by apply Hleads, hb_order_nil.
  Qed.

  Local Lemma leads_next R a l ω ω' :
    leads R ω ω' → a ∈ R → (∀ b, b ∈ R → ¬ hb G b a) → g_lab G !! a = Some l →
    ∃ ω1, tied_step a.1 (lab_op l) (lab_result l) ω ω1 ∧ leads (R ∖ {[a]}) ω1 ω'.
  Proof.
    intros Hleads Ha Hfirst Hl.
    assert (∀ es, hb_order T (R ∖ {[a]}) es →
      ∃ ω1, tied_step a.1 (lab_op l) (lab_result l) ω ω1 ∧ runs S T es ω1 ω') as Hstep.
    { intros es Hes. assert (runs S T (a :: es) ω ω') as Hruns by by apply Hleads, hb_order_cons.
      inversion_clear Hruns as [|? l']. assert (l' = l) as -> by congruence. eauto. }
    destruct (hb_order_exists T (R ∖ {[a]}) Hconsistent) as (es & (ω1 & Hω1 & _)%Hstep).
    exists ω1. split; [done|]. intros es' (ω2 & Hω2 & ?)%Hstep.
    by rewrite (tied_step_unique _ _ _ _ _ _ Hω1 Hω2).
  Qed.

  (** [ω] is the resource after the events [D], in that any run can be resumed from it. *)
  Definition reached (D : gset event) (ω : total S) : Prop :=
    D ⊆ X ∧ ∀ Y ω', D ⊆ Y → Y ⊆ {[e]} ∪ X → all_orders_reach S T Y ω' → leads (Y ∖ D) ω ω'.

  Lemma reached_start : reached ∅ (total_start S).
  Proof. split; [apply empty_subseteq|]. intros Y ω' _ _. by rewrite difference_empty_L. Qed.

  Local Lemma reached_unique D ω ω' : reached D ω → all_orders_reach S T D ω' → ω = ω'.
  Proof.
    intros [? Hresume] ?. apply leads_empty. rewrite <-(difference_diag_L D).
    apply Hresume; [done|by apply union_subseteq_r'|done].
  Qed.

  Lemma reached_end ω : reached X ω → ω = final.
  Proof. intros Hreached. apply (reached_unique X); [done|apply Hcut]. Qed.

  (** [a] can run after [D]. *)
  Definition enabled_after (D : gset event) (a : event) : Prop :=
    a ∉ D ∧ ∀ b, b ∈ X → hb G b a → b ∈ D.

  Lemma reached_next D a l ω :
    reached D ω → a ∈ X → enabled_after D a → g_lab G !! a = Some l →
    ∃ ω1, tied_step a.1 (lab_op l) (lab_result l) ω ω1 ∧ reached ({[a]} ∪ D) ω1.
  Proof.
    intros [HD Hresume] Ha [Hnew Hbefore] Hl. pose proof (cut_not_after _ _ _ _ _ _ _ Hcut a Ha).
    assert (∀ Y ω', {[a]} ∪ D ⊆ Y → Y ⊆ {[e]} ∪ X → all_orders_reach S T Y ω' →
      ∃ ω1, tied_step a.1 (lab_op l) (lab_result l) ω ω1 ∧ leads (Y ∖ ({[a]} ∪ D)) ω1 ω') as Hstep.
    { intros Y ω' [?%singleton_subseteq_l ?]%union_subseteq HY ?.
      rewrite (union_comm_L {[a]}), <-difference_difference_L.
      apply leads_next; [by auto|by apply elem_of_difference| |done].
      intros b [[->%elem_of_singleton|?]%HY%elem_of_union ?]%elem_of_difference ?; auto. }
    assert ({[a]} ∪ D ⊆ X) by (clear -HD Ha; set_solver).
    destruct (Hstep X final) as (ω1 & Hω1 & _); [done|apply union_subseteq_r|apply Hcut|].
    exists ω1. split; [|split]; [done..|]. intros Y ω' ???.
    destruct (Hstep Y ω') as (ω2 & Hω2 & ?); [done..|].
    by rewrite (tied_step_unique _ _ _ _ _ _ Hω1 Hω2).
  Qed.

  (** [e] can run after [D], and so can any event that could run instead. *)
  Lemma witness_commutes D ω :
    witness S T e X v o final → spec_form S = Prefix → reached D ω → enabled_after D e →
    ∃ ω1, tied_step e.1 o v ω ω1 ∧ ∀ a l,
      a ∈ X → enabled_after D a → g_lab G !! a = Some l → available a.1 (lab_op l) ω1.
  Proof.
    intros Hwitness [ω' Hall]%(witness_prefix _ _ _ _ _ _ _ Hwitness) [HD Hresume] [Hnew Hbefore].
    apply Hresume in Hall; [|by apply union_subseteq_r'|done].
    pose proof (cut_not_self _ _ _ _ _ _ _ Hcut) as Hself.
    eapply leads_next in Hall as (ω1 & Hstep & Hrest); [..|apply (cut_label _ _ _ _ _ _ _ Hcut)].
    - exists ω1. split; [done|]. intros a l Ha [Hfresh Hfirst] Hl.
      destruct (leads_next _ a l _ _ Hrest) as (? & ?%tied_step_available & _); [..|done|done].
      + clear -Ha Hfresh Hself. set_solver.
      + intros b Hb Hhb. specialize (Hfirst b). clear -Hb Hhb Hfirst. set_solver.
    - clear -Hnew. set_solver.
    - intros b [[->%elem_of_singleton|?]%elem_of_union ?]%elem_of_difference;
        [apply Hconsistent|by auto].
  Qed.

  Lemma grounding_available D ω :
    grounding_witness S T e X v o final → spec_form S = Prefix → reached D ω →
    hb_closed T D → has_predecessors T D e → available e.1 o ω.
  Proof.
    intros Hwitness Hform Hreached ??.
    destruct (grounding_prefix _ _ _ _ _ _ _ Hwitness D) as (ω' & Hω' & ?);
      [done|apply Hreached|done..|].
    by rewrite (reached_unique D ω ω').
  Qed.
End resources.
Global Arguments reached {S} T e X D ω.
Global Arguments enabled_after T X D a : clear implicits.
