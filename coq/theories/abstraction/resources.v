(** The tied resource part-way through the executed events of a cut. *)
From Tied.checker Require Import trace_facts.
From Tied.spec Require Export trace.

Section prefixes.
  Context {S : spec} {T : trace} (Hconsistent : consistent (tr_graph T)).
  Notation G := (tr_graph T).
  Local Set Default Proof Using "Hconsistent".

  (** Some order of [Z] starts with the events of [Y]. *)
  Definition within (Z Y : gset event) : Prop :=
    Y ⊆ Z ∧ ∀ a b, a ∈ Z → b ∈ Y → hb G a b → a ∈ Y.

  Local Lemma hb_order_app Z Y es es' :
    within Z Y → hb_order T Y es → hb_order T (Z ∖ Y) es' → hb_order T Z (es ++ es').
  Proof using.
    revert Z Y. induction es as [|a es IH]; intros Z Y [HY Hclosed].
    { intros ->%hb_order_nil. by rewrite difference_empty_L. }
    intros (Ha & Hfirst & Hes)%hb_order_cons Hes'. apply (hb_order_cons T Z a (es ++ es')).
    split_and!; [by apply HY|intros b ??; by apply (Hfirst b); eauto|].
    apply (IH _ (Y ∖ {[a]})); [|done|].
    - split; [by apply difference_mono_r|]. setoid_rewrite elem_of_difference. naive_solver.
    - replace (Z ∖ {[a]} ∖ (Y ∖ {[a]})) with (Z ∖ Y); [done|].
      apply set_eq; intros x. clear -Ha. destruct (decide (x = a)); set_solver.
  Qed.

  Local Lemma runs_app es es' ω ω' :
    runs S T (es ++ es') ω ω' → ∃ ω1, runs S T es ω ω1 ∧ runs S T es' ω1 ω'.
  Proof using.
    revert ω. induction es as [|a es IH]; intros ω; [by exists ω; split; [constructor|]|].
    inversion_clear 1 as [|? l ? ? ω1 ? Hl Hstep Hrest].
    destruct (IH _ Hrest) as (ω2 & ? & ?). eauto using runs.
  Qed.

  Local Lemma runs_backwards es ω1 ω2 ω : runs S T es ω1 ω → runs S T es ω2 ω → ω1 = ω2.
  Proof using.
    intros Hruns. revert ω2. induction Hruns as [|a l es ω1 ω1' ω Hl Hstep _ IH]; intros ω2.
    { by inversion 1. }
    inversion_clear 1 as [|? l' ? ? ? ? Hl' Hstep' Hrest]. apply IH in Hrest as <-.
    assert (l' = l) as -> by congruence.
    apply tied_step_iff in Hstep as (_ & pre & post & frame & ? & ? & -> & ->).
    apply tied_step_iff in Hstep' as (_ & pre' & post' & frame' & ? & ? & -> & Hsame).
    assert (pre' = pre ∧ post' = post) as [-> ->] by (split; congruence).
    by apply mop_cancel in Hsame as <-.
  Qed.

  Lemma within_reach Z Y ω :
    all_orders_reach S T Z ω → within Z Y → ∃ ω', all_orders_reach S T Y ω'.
  Proof.
    intros Hreach HY. destruct (hb_order_exists T (Z ∖ Y) Hconsistent) as [rest Hrest].
    assert (∀ es, hb_order T Y es → ∃ ω1, runs S T es (total_start S) ω1 ∧ runs S T rest ω1 ω)
      as Hsplit by (intros es ?; by eapply runs_app, Hreach, hb_order_app).
    destruct (hb_order_exists T Y Hconsistent) as (? & (ω1 & _ & Hω1)%Hsplit).
    exists ω1. intros es (ω2 & ? & Hω2)%Hsplit. by rewrite (runs_backwards _ _ _ _ Hω1 Hω2).
  Qed.

  (** [a] can run after [D]. *)
  Definition enabled_after (Z D : gset event) (a : event) : Prop :=
    a ∉ D ∧ ∀ b, b ∈ Z → hb G b a → b ∈ D.

  Lemma within_next Z final D a l ω :
    all_orders_reach S T Z final → within Z D → all_orders_reach S T D ω →
    a ∈ Z → enabled_after Z D a → g_lab G !! a = Some l →
    ∃ ω', tied_step a.1 (lab_op l) (lab_result l) ω ω' ∧
      within Z ({[a]} ∪ D) ∧ all_orders_reach S T ({[a]} ∪ D) ω'.
  Proof.
    intros Hfinal [HD Hclosed] Hω Ha [Hnew Hbefore] Hl.
    assert (within Z ({[a]} ∪ D)) as Hwithin.
    { split; [clear -HD Ha; set_solver|].
      intros x y ? [->%elem_of_singleton|?]%elem_of_union ?; apply elem_of_union_r; eauto. }
    destruct (within_reach _ _ _ Hfinal Hwithin) as [ω' Hω']. exists ω'. split; [|done].
    destruct (hb_order_exists T D Hconsistent) as [es Hes].
    destruct (runs_app es [a] (total_start S) ω') as (ω1 & Hω1 & Hlast).
    { apply Hω', (hb_order_app _ D); [|done|].
      - split; [apply union_subseteq_r|]. intros x y ?%Hwithin. by apply Hclosed.
      - replace (({[a]} ∪ D) ∖ D) with ({[a]} : gset event) by (clear -Hnew; set_solver).
        apply hb_order_cons. rewrite hb_order_nil, difference_diag_L.
        split_and!; [by apply elem_of_singleton| |done].
        intros b ->%elem_of_singleton. apply Hconsistent. }
    rewrite (runs_deterministic _ _ _ _ _ _ (Hω es Hes) Hω1).
    inversion_clear Hlast as [|? l' ? ? ? ? Hl' Hstep Hnil]. inversion Hnil; subst.
    by assert (l' = l) as -> by congruence.
  Qed.
End prefixes.
Global Arguments within T Z Y : clear implicits.
Global Arguments enabled_after T Z D a : clear implicits.

(** [ω] is the resource after the events [D], with which an order of [X] can start. *)
Definition reached {S : spec} (T : trace) (X D : gset event) (ω : total S) : Prop :=
  within T X D ∧ all_orders_reach S T D ω.

Section resources.
  Context {S : spec} {T : trace} {e : event} {X : gset event} {v : Z} {o : operation}.
  Context {final : total S} (Hcut : cut S T e X v o final).
  Notation G := (tr_graph T).
  Local Set Default Proof Using "Hcut".

  Let Hconsistent : consistent G := trace_consistent S T (cut_trace _ _ _ _ _ _ _ Hcut).

  Lemma reached_start : reached T X ∅ (total_start S).
  Proof.
    split; [split; [apply empty_subseteq|by intros ??? ?%not_elem_of_empty]|].
    intros [|a es]; [constructor|by intros [?%not_elem_of_empty _]%hb_order_cons].
  Qed.

  Lemma reached_end ω : reached T X X ω → ω = final.
  Proof. intros [_ ?]. apply (all_orders_reach_unique S T X); [done..|apply Hcut]. Qed.

  Lemma reached_next D a l (ω : total S) :
    reached T X D ω → a ∈ X → enabled_after T X D a → g_lab G !! a = Some l →
    ∃ ω1, tied_step a.1 (lab_op l) (lab_result l) ω ω1 ∧ reached T X ({[a]} ∪ D) ω1.
  Proof. intros [??]. apply (within_next Hconsistent X final); [apply Hcut|done..]. Qed.
End resources.
