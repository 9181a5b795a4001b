(** Holding the members of a bag. The ghost name [g] tells one protocol's from another's. *)
From iris.algebra Require Import auth gmultiset.
From iris.base_logic.lib Require Export own.
From iris.proofmode Require Export proofmode.
From Tied.compat Require Import iris.
From Tied.auto Require Export shape.
From Tied.spec Require Export indexed.
Local Open Scope Z_scope.

Class elementG (Σ : gFunctors) := { element_inG : inG Σ (authR (gmultisetUR string)) }.
Local Existing Instance element_inG.
Definition elementΣ : gFunctors := #[GFunctor (authR (gmultisetUR string))].
Global Instance subG_elementG Σ : subG elementΣ Σ → elementG Σ.
Proof. solve_inG. Qed.

(** The tokens in [l] that are members of these [bags], each as often as it is there. *)
Fixpoint members (bags : list string) (l : amounts) : list string :=
  match l with
  | [] => []
  | (k, n) :: l => if named bags (family k) then replicate (Z.to_nat n) k ++ members bags l
                   else members bags l
  end.

Local Notation bag_of keys := (list_to_set_disj keys : gmultiset string).

Local Lemma members_amount bags l k : named bags (family k) = true →
  Z.of_nat (multiplicity k (bag_of (members bags l))) = amount l k.
Proof.
  intros Hk. induction l as [|[k' n] l IH]; cbn [members amount]; [done|].
  destruct (named bags (family k')) eqn:Hk'; [|destruct (String.eqb_spec k k'); congruence].
  assert (∀ m, multiplicity k (bag_of (replicate m k')) = if String.eqb k k' then m else O) as Hm.
  { intros m. induction m as [|m IHm]; cbn [replicate list_to_set_disj].
    - by destruct (String.eqb k k').
    - rewrite multiplicity_disj_union IHm multiplicity_singleton'.
      destruct (String.eqb_spec k k'); by case_decide. }
  rewrite list_to_set_disj_app multiplicity_disj_union Hm. destruct (String.eqb k k'); lia.
Qed.

Section elements.
  Context `{!elementG Σ}.

  Definition element (g : Z) (k : string) : iProp Σ :=
    own (Z.to_pos g) (◯ ({[+ k +]} : gmultiset string)).
  Local Definition all (g : Z) (m : gmultiset string) : iProp Σ := own (Z.to_pos g) (● m).
  Definition no_elements (g : Z) : iProp Σ := all g ∅.

  (** Threads hold no more of a member than [c] counts. *)
  Definition issued (g : Z) (bags : list string) (c : counts) : iProp Σ :=
    ∃ m, all g m ∗ ⌜∀ k, named bags (family k) = true → (multiplicity k m ≤ Z.to_nat (c k))%nat⌝.

  Lemma elements_new : ⊢ |==> ∃ g, no_elements g.
  Proof.
    iMod (own_alloc (● (∅ : gmultiset string))) as (γ) "H"; [by apply auth_auth_valid|].
    by iExists (Z.pos γ).
  Qed.
  Lemma issued_none g bags c : no_elements g -∗ issued g bags c.
  Proof. iIntros "H". iExists ∅. iFrame "H". iPureIntro. intros k _. apply Nat.le_0_l. Qed.

  Local Lemma all_take g m keys :
    all g m -∗ ([∗ list] k ∈ keys, element g k) ==∗ ∃ m', ⌜m = bag_of keys ⊎ m'⌝ ∗ all g m'.
  Proof.
    revert m. induction keys as [|k keys IH]; intros m; simpl.
    { iIntros "H _". iExists m. rewrite left_id_L. by iFrame. }
    iIntros "H [Hk Hkeys]". iMod (IH with "H Hkeys") as (m' ->) "H". rewrite /all /element.
    iCombine "H Hk" as "H".
    iDestruct (own_valid with "H") as %[[rest ->%leibniz_equiv] _]%auth_both_valid_discrete.
    iExists rest. rewrite gmultiset_op. iSplitR; [iPureIntro; multiset_solver|].
    iApply (own_update with "H"). apply auth_update_dealloc, gmultiset_local_update.
    multiset_solver.
  Qed.
  Local Lemma all_give g m keys :
    all g m ==∗ all g (bag_of keys ⊎ m) ∗ [∗ list] k ∈ keys, element g k.
  Proof.
    induction keys as [|k keys IH]; simpl; [rewrite left_id_L; by iIntros "$"|].
    iIntros "H". iMod (IH with "H") as "[H $]". rewrite /all /element -own_op.
    iApply (own_update with "H"). apply auth_update_alloc, gmultiset_local_update.
    multiset_solver.
  Qed.

  Lemma issued_bound g bags c l : (∀ k, 0 ≤ c k) →
    issued g bags c -∗ ([∗ list] k ∈ members bags l, element g k) -∗
    ⌜∀ k, named bags (family k) = true → amount l k ≤ c k⌝.
  Proof.
    iIntros (Hc) "(%m & H & %Hm) Hl". iMod (all_take with "H Hl") as (m' ->) "_". iPureIntro.
    intros k Hk. move: (Hm k Hk) (Hc k) (members_amount bags l k Hk).
    rewrite multiplicity_disj_union. lia.
  Qed.

  Lemma issued_exchange g bags (c c' frame : counts) pre post :
    (∀ k, c k = amount pre k + frame k ∧ 0 ≤ frame k) → (∀ k, c' k = amount post k + frame k) →
    issued g bags c -∗ ([∗ list] k ∈ members bags pre, element g k) ==∗
    issued g bags c' ∗ [∗ list] k ∈ members bags post, element g k.
  Proof.
    iIntros (Hc Hc') "(%m & H & %Hm) Hpre". iMod (all_take with "H Hpre") as (m' ->) "H".
    iMod (all_give _ _ (members bags post) with "H") as "[H $]". iExists _. iFrame "H".
    iPureIntro. intros k Hk.
    move: (Hm k Hk) (Hc k) (Hc' k) (members_amount bags pre k Hk) (members_amount bags post k Hk).
    rewrite !multiplicity_disj_union. lia.
  Qed.
End elements.
Global Typeclasses Opaque element no_elements issued.
