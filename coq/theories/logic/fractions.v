(** The bag of fractions of Section 3.2: its ghost cell, and the share [1 - ΣF] that is left. *)
From iris.algebra Require Import big_op frac.
From iris.bi.lib Require Export fractional.
From iris.proofmode Require Import proofmode.
From Tied.compat Require Import iris.
From Tied.logic Require Export cameras.
Local Existing Instance manual_bagG.

(** [Qp] has no zero, so a sum of fractions is an option. *)
Definition bag_sum (F : gmultiset Qp) : optionUR fracR :=
  [^op mset] q ∈ F, (Some q : optionUR fracR).

Lemma bag_sum_empty : bag_sum ∅ = None.
Proof. by rewrite /bag_sum big_opMS_empty. Qed.
Lemma bag_sum_add q F : bag_sum ({[+ q +]} ⊎ F) = Some q ⋅ bag_sum F.
Proof. apply leibniz_equiv. by rewrite /bag_sum big_opMS_disj_union big_opMS_singleton. Qed.

Lemma bag_size_add (q : Qp) (F : gmultiset Qp) : size ({[+ q +]} ⊎ F) = S (size F).
Proof. by rewrite gmultiset_size_disj_union gmultiset_size_singleton. Qed.

(** [P] at the fraction [1 - ΣF], and nothing when that is zero. *)
Definition remainder {Σ} (F : gmultiset Qp) (P : Qp → iProp Σ) : iProp Σ :=
  ∃ r : optionUR fracR, ⌜bag_sum F ⋅ r = Some 1%Qp⌝ ∗ from_option P emp r.

Section remainder.
  Context {Σ} (P : Qp → iProp Σ).

  Global Instance remainder_timeless F : (∀ q, Timeless (P q)) → Timeless (remainder F P).
  Proof. intros ?. apply bi.exist_timeless. intros []; apply _. Qed.

  Lemma remainder_empty : remainder ∅ P ⊣⊢ P 1%Qp.
  Proof.
    rewrite /remainder bag_sum_empty. iSplit; [|iIntros "H"; iExists (Some 1%Qp); by iFrame].
    iIntros "(%r & %Hr & H)". by destruct r; inversion Hr.
  Qed.

  Lemma remainder_whole : ⊢ remainder {[+ 1%Qp +]} P.
  Proof. iExists None. by rewrite -(right_id_L ∅ (⊎) {[+ _ +]}) bag_sum_add bag_sum_empty. Qed.

  Lemma remainder_split p q F :
    remainder ({[+ (p + q)%Qp +]} ⊎ F) P ⊣⊢ remainder ({[+ p +]} ⊎ ({[+ q +]} ⊎ F)) P.
  Proof. by rewrite /remainder !bag_sum_add (assoc_L (⋅)). Qed.

  Lemma remainder_return q F :
    (∀ p1 p2, P p1 -∗ P p2 -∗ P (p1 + p2)%Qp) →
    remainder ({[+ q +]} ⊎ F) P -∗ P q -∗ remainder F P.
  Proof.
    iIntros (Hjoin) "(%r & %Hr & Hr) Hq". iExists (Some q ⋅ r). iSplit.
    - by rewrite -Hr bag_sum_add (assoc_L (⋅)) (comm_L (⋅) (Some q)).
    - destruct r; [iApply (Hjoin with "Hq Hr")|done].
  Qed.
End remainder.
Global Typeclasses Opaque remainder.

Section bag_cell.
  Context `{!manualG Σ}.
  Implicit Types (F : gmultiset Qp) (p q : Qp).

  Definition bag_auth (γ : gname) F : iProp Σ := own γ (● F).
  Definition bag_frag (γ : gname) q : iProp Σ := own γ (◯ ({[+ q +]} : gmultiset Qp)).

  Global Instance bag_auth_timeless γ F : Timeless (bag_auth γ F).
  Proof. apply _. Qed.
  Global Instance bag_frag_timeless γ q : Timeless (bag_frag γ q).
  Proof. apply _. Qed.

  Lemma bag_alloc q : ⊢ |==> ∃ γ, bag_auth γ {[+ q +]} ∗ bag_frag γ q.
  Proof.
    setoid_rewrite <-own_op. apply own_alloc. by apply auth_both_valid_discrete.
  Qed.

  Lemma bag_add q γ F : bag_auth γ F ==∗ bag_auth γ ({[+ q +]} ⊎ F) ∗ bag_frag γ q.
  Proof.
    rewrite -own_op. iApply own_update.
    apply auth_update_alloc, gmultiset_local_update. multiset_solver.
  Qed.

  Lemma bag_remove γ F q :
    bag_auth γ F -∗ bag_frag γ q ==∗ ∃ F', ⌜F = {[+ q +]} ⊎ F'⌝ ∗ bag_auth γ F'.
  Proof.
    iIntros "HF Hq". iCombine "HF Hq" as "H".
    iDestruct (own_valid with "H") as %[[F' ->%leibniz_equiv] _]%auth_both_valid_discrete.
    iExists F'. iSplitR; [done|]. iApply (own_update with "H").
    apply auth_update_dealloc, gmultiset_local_update. rewrite gmultiset_op. multiset_solver.
  Qed.
End bag_cell.
Global Typeclasses Opaque bag_auth bag_frag.
