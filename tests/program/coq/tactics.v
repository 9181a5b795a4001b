(** The stepping tactics and the loop rules, on what ARC's proof does not use. *)
From Tied.logic Require Import manual.
From Gen Require Import functions.
Local Open Scope Z_scope.

Section proofs.
  Context `{!tiedGS Σ} (Hprogram : tied_program = functions).

  Lemma swap_spec t a x y :
    ⊢ {{ a ↦ x ∗ (a + 2) ↦ y }} call "swap" [a] @ t {{ r, a ↦ y ∗ (a + 2) ↦ x }}.
  Proof using Hprogram.
    assert (find_name "swap" tied_program = Some fn'swap) as Hf by by rewrite Hprogram.
    wp_enter Hf as "[Hx Hy]". Fail wp_store. Fail wp_free. do 2 wp_load. do 2 wp_store. by iFrame.
  Qed.

  Lemma count_down_spec t a n : 0 ≤ n → ⊢ {{ a ↦ n }} call "count_down" [a] @ t {{ r, a ↦ 0 }}.
  Proof using Hprogram.
    assert (find_name "count_down" tied_program = Some fn'count_down) as Hf by by rewrite Hprogram.
    intros Hn. wp_enter Hf as "Ha".
    iApply (wp_while_invariant (∃ k, a ↦ k ∗ ⌜0 ≤ k⌝) with "[Ha]"); [by eauto|].
    iIntros "!> (%k & Ha & %Hk)". wp_load. case_match.
    - by replace k with 0 by lia.
    - wp_load. wp_store. iExists _. iFrame. iPureIntro. lia.
  Qed.

  Lemma add_up_spec t n : 0 ≤ n → ⊢ {{ True }} call "add_up" [n] @ t {{ r, ⌜r = (2 * n)%Z⌝ }}.
  Proof using Hprogram.
    assert (find_name "add_up" tied_program = Some fn'add_up) as Hf by by rewrite Hprogram.
    intros Hn. wp_enter Hf as "_". wp_cons as (a) "(H0 & H1 & H2)". wp_focus.
    iApply (wp_for_invariant (λ i, (a + 2) ↦ (2 * i))%I _ _ _ _ _ 0 n with "H2"); [done..| |].
    - iIntros "!> %i _ H2". wp_pures. wp_load. wp_store.
      by replace (2 * (i + 1)) with (2 * i + 2) by lia.
    - iIntros "H2". wp_pures. wp_load. do 3 wp_free. wp_if as Heven. iPureIntro. lia.
  Qed.
End proofs.

(** The notations leave lists, integers, Iris and Ltac as they were. *)
Lemma undisturbed {Σ} (P : iProp Σ) (free fork call : Z) :
  [1 + 2 * 3] = cons 7 [] ∧ - (4 `div` 2) < 1 ≪ 2 ∧ (P ∗ ⌜¬ free ≠ free⌝ ⊢ P ∨ False).
Proof. assert (True) by done. do 2 (split; [done|]). iIntros "[$ _]". Qed.
