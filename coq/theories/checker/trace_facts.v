(** The definitions of [Tied.spec.trace] mean what they should: "every order reaches [ω]" is
    never true for want of an order and fixes [ω], and [Prefix] only adds to [Paper]. *)
From Tied.checker Require Import relations.
From Tied.spec Require Export trace.

Section orders.
  Context (S : spec) (T : trace).
  Notation G := (tr_graph T).

  Lemma hb_order_nil X : hb_order T X [] ↔ X = ∅.
  Proof.
    split; [intros (_ & Hin & _); set_solver|].
    intros ->. split_and!; [constructor|set_solver|done].
  Qed.

  Lemma hb_order_cons X a es :
    hb_order T X (a :: es) ↔ a ∈ X ∧ (∀ b, b ∈ X → ¬ hb G b a) ∧ hb_order T (X ∖ {[a]}) es.
  Proof.
    split.
    - intros ([Hfresh Hnodup]%NoDup_cons & Hin & Hsorted). split; [apply Hin; left|]. split.
      + intros b [i Hi]%Hin%elem_of_list_lookup Hba. by apply (Nat.nlt_0_r i), (Hsorted i 0 b a).
      + split_and!; [done|clear Hsorted; set_solver|].
        intros i j x y ???. by apply Nat.succ_lt_mono, (Hsorted (1 + i) (1 + j) x y).
    - intros (Ha & Hfirst & Hnodup & Hin & Hsorted).
      assert (∀ e, e ∈ a :: es ↔ e ∈ X) as Hall.
      { intros e. rewrite elem_of_cons, Hin. clear -Ha. destruct (decide (e = a)); set_solver. }
      split_and!; [constructor; [rewrite Hin; clear; set_solver|done]|done|].
      intros i [|j] x y Hx Hy Hxy; simplify_eq/=.
      + destruct (Hfirst x); [|done]. by eapply Hall, elem_of_list_lookup_2.
      + destruct i; [lia|]. by apply ->Nat.succ_lt_mono; eapply Hsorted.
  Qed.

  Theorem hb_order_exists X : consistent G → ∃ es, hb_order T X es.
  Proof.
    intros Hconsistent. induction (set_wf X) as [X _ IH].
    destruct (decide (X = ∅)) as [->|Hsome]; [exists []; by apply hb_order_nil|].
    assert (RelDecision (hb G)) by (intros ??; apply _).
    assert (Transitive (hb G)) by (unfold hb; apply _).
    destruct (minimal_exists_L (hb G) X Hsome) as (a & Ha & Hminimal).
    destruct (IH (X ∖ {[a]})) as [es Hes]; [clear -Ha; set_solver|].
    exists (a :: es). apply hb_order_cons. split_and!; [done| |done].
    intros b Hb Hba. apply (con_hb_irrefl G Hconsistent a). trans b; auto.
  Qed.

  Lemma runs_deterministic es ω ω1 ω2 : runs S T es ω ω1 → runs S T es ω ω2 → ω1 = ω2.
  Proof.
    induction 1 as [|e l es ω ω' ω1 Hl Hstep _ IH]; [by inversion 1|].
    inversion_clear 1 as [|? l' ? ? ? ? Hl' Hstep' Hrest]. assert (l' = l) as -> by congruence.
    apply IH. by rewrite (tied_step_unique _ _ _ _ _ _ Hstep Hstep').
  Qed.

  Theorem all_orders_reach_unique X ω1 ω2 :
    consistent G → all_orders_reach S T X ω1 → all_orders_reach S T X ω2 → ω1 = ω2.
  Proof. intros [es Hes]%(hb_order_exists X) H1 H2. eapply runs_deterministic; eauto. Qed.
End orders.

Definition with_form (f : form) (S : spec) : spec :=
  Spec f (spec_initial S) (spec_more S) (spec_sourced S) (spec_global S) (spec_local S)
    (spec_start S) (spec_guard S) (spec_pre S) (spec_post S) (spec_valid S).

Section forms.
  Context (S : spec).
  Notation paper := (with_form Paper S).

  Local Lemma runs_paper T es ω ω' : runs S T es ω ω' → runs paper T es ω ω'.
  Proof. induction 1; [constructor|by eapply (runs_cons paper)]. Qed.

  Local Lemma cut_paper T e X v o ω : cut S T e X v o ω → cut paper T e X v o ω.
  Proof.
    intros [[] ??????? Hreach _]. split; try done. intros es Hes. by apply runs_paper, Hreach.
  Qed.

  Theorem witness_paper T e X v o ω : witness S T e X v o ω → witness paper T e X v o ω.
  Proof. by intros [?%cut_paper ? _]. Qed.

  Theorem grounding_witness_paper T e X v o ω :
    grounding_witness S T e X v o ω → grounding_witness paper T e X v o ω.
  Proof. by intros [?%cut_paper ? _ ?]. Qed.

  Theorem frame_lemma_from_paper o P : frame_lemma paper o P → frame_lemma S o P.
  Proof.
    intros Hlemma t v pre frame Hpre (T & e & X & Ht & Hwitness%witness_paper).
    apply (Hlemma t v pre frame Hpre). by exists T, e, X.
  Qed.

  Theorem sufficient_op_from_paper o : sufficient_op paper o → sufficient_op S o.
  Proof.
    intros Hsufficient t v ω Havailable (T & e & X & Ht & Hwitness%grounding_witness_paper).
    apply (Hsufficient t v ω Havailable). by exists T, e, X.
  Qed.
End forms.

(** What is proved of a [Paper] specification holds of its [Prefix] variant. *)
Corollary frame_lemma_to_prefix S o P :
  spec_form S = Paper → frame_lemma S o P → frame_lemma (with_form Prefix S) o P.
Proof. destruct S; simpl; intros -> Hlemma. by apply frame_lemma_from_paper. Qed.

Corollary sufficient_op_to_prefix S o :
  spec_form S = Paper → sufficient_op S o → sufficient_op (with_form Prefix S) o.
Proof. destruct S; simpl; intros -> Hsufficient. by apply sufficient_op_from_paper. Qed.
