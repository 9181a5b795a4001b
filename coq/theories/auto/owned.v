(** An operation on a location that no other thread can use. It needs no protocol. *)
From Tied.auto Require Export protocol.
From Tied.spec Require Import entries.
From Tied.logic Require Export triples.
Local Open Scope Z_scope.

(** From the counts [known], an operation with these [rows] leads to [known'], and its result
    satisfies [when]. *)
Definition owned_ok (T : table) (o : operation) (pre : amounts) (rows : Z → option amounts)
    (mine mine' : list string) (known known' : amounts) (when : Z → Prop) : Prop :=
  ∀ c, agrees known c →
    (every pre (λ kn, amount pre kn.1 ≤ c kn.1 ∧
       (tb_local T kn.1 = true → named mine kn.1 = true ∨ c kn.1 = 0)) ∧
     every mine' (λ k, named mine k = true ∨ c k = 0) ∧ guard_allows T o c) ∧
    ∀ v post, rows v = Some post →
      when v ∧ agrees known' (λ k, c k - amount pre k + amount post k).

Theorem owned_operation `{!tiedGS Σ, !protocolG Σ} T t a o mine mine' known known' when pre rows :
  op_fits (length (tb_more T)) o = true → tb_pre T o = Some pre →
  (∀ v, tb_post T o v = rows v) → owned_ok T o pre rows mine mine' known known' when →
  ⊢ {{ sole T a (map (pair t) mine) known }} perform o a @ t
    {{ v, ⌜when v⌝ ∗ sole T a (map (pair t) mine') known' }}.
Proof.
  intros Hatomic Hpre%(table_spec_pre _ _ _ Hatomic) Hread Hok.
  iIntros "!> %c (%eo & %e & -> & %Ho & %He) (%ω & %g & Ha & Hslot & %Hknown & %Hmine)".
  destruct (Hok _ Hknown) as [(Hpaid & Hmine' & Hguard) Hrows].
  rewrite !every_spec in Hpaid Hmine Hmine'.
  assert (∀ k, named mine k = true ∨ tally ω k = 0 → all_mine ω t k) as Hall.
  { intros k [Hk%named_spec|]; [|by apply all_mine_none].
    by apply (Hmine (t, k)), elem_of_list_fmap_1. }
  destruct (count_at_frame ω t pre) as [frame ->].
  { intros k. destruct (decide (0 < amount pre k)) as [(n & Hk & _)%amount_positive|]; last first.
    { pose proof (count_at_nonneg ω (place T t k) k). lia. }
    destruct (Hpaid _ Hk) as [Henough Hlocal]. assert (all_mine ω t k) as ->; [|done].
    destruct (tb_local T k) eqn:?; auto using all_mine_global. }
  iCombine "Ha Hslot" as "H".
  iApply (wp_atomic_op_retry _ _ _ _ _ _ _ (table_spec T) with "[] H"); [done..|].
  iIntros "!> [Ha Hslot]". iApply fupd_mask_intro; [apply empty_subseteq|]. iIntros "Hmask !>".
  iExists _. iFrame "Ha". iSplit; [iPureIntro; by apply available_intro, guard_allows_holds|].
  iSplit.
  { iIntros "$". by iMod "Hmask". }
  iIntros (v ω' Hstep _) "Ha". iMod "Hmask" as "_".
  destruct (tied_step_frame _ _ _ _ _ _ Hpre Hstep) as (post' & Hpost & ->).
  apply fmap_Some in Hpost as (post & Hpost & ->). rewrite Hread in Hpost.
  apply Hrows in Hpost as [Hwhen Hknown'].
  iModIntro. iSplit; [done|]. iExists _, g. iFrame. iPureIntro.
  revert Hknown'. rewrite /agrees !every_spec. intros Hknown'. split.
  - intros kn <-%Hknown'. rewrite !tally_op !tally_tie. lia.
  - intros ? (k & -> & Hk%Hmine'%Hall)%elem_of_list_fmap. revert Hk.
    rewrite /all_mine /= !count_at_tie !tally_op !tally_tie /only_at. case_decide; [lia|done].
Qed.
