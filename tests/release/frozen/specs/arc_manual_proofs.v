(** The proof of Core ARC, as in Section 3.2 of the paper. *)
From Gen Require Import program arc_manual_shares.
Local Open Scope Z_scope.

Lemma proof'fn'alloc : goal'fn'alloc.
Proof.
  iIntros (Σ G Hdefined) "!> %t %v". wp_enter Hdefined as "_".
  wp_cons as (a) "[Ha Hv]". wp_begin_atomic.
  iMod (cinv_alloc_cofinite ∅ _ manualN) as (τ _) "[Hτ Hcreate]".
  iMod (shares_start with "[$Hτ $Hv]") as (h) "[Hshares Hshare]".
  iMod (tied_alloc (total_start spec'counter)) as (g) "[Hw Href]".
  iMod ("Hcreate" $! (pred'Inv a τ g h) with "[Ha Hw Hshares]") as "Hinv".
  { iApply Inv_shares. iExists _. iFrame. }
  iApply (arc_intro _ _ _ _ _ _ t with "Hinv Hshare"). by rewrite thread_tokens_global.
Qed.

Lemma proof'fn'get : goal'fn'get.
Proof.
  iIntros (Σ G Hdefined) "!> %t %a %v".
  wp_enter Hdefined as "(%q & %τ & %g & %h & Hτ & Hinv & Hv & Hq & Href)". wp_load.
  iModIntro. iSplit; [|done]. iExists q, τ, g, h. iFrame.
Qed.

Lemma proof'fn'clone : goal'fn'clone.
Proof.
  iIntros (Σ G Hdefined) "!> %t %a %v".
  wp_enter Hdefined as "(%q & %τ & %g & %h & Hτ & #Hinv & Hv & Hq & Href)".
  rewrite -(thread_tokens_global _ t) //.
  iApply (wp_tied_op (Inv_shares a τ g h) pre'counter'increment with "Hinv Hτ Href"); [done..|].
  iIntros (n post frame Hpost _) "Hshares Hτ Hrefs".
  rewrite post'counter'increment in Hpost. case_match; simplify_eq.
  iMod (shares_clone with "Hshares [$Hτ $Hv $Hq]") as "(Hshares & Hold & Hnew)".
  iLeft. iIntros "!> {$Hshares} !>".
  rewrite (thread_tokens_split _ t _ [("ref", 1)] [("ref", 1)]); last first.
  { intros k; simpl. by case_match. }
  iDestruct (tied_frag_op with "Hrefs") as "[Href Href']".
  iDestruct (arc_intro with "Hinv Hold Href") as "$".
  iDestruct (arc_intro with "Hinv Hnew Href'") as "$".
Qed.

Section drop.
  Context `{!verifyG Σ} (t : tid) (a : loc) (τ g h : gname).

  (** What the thread that read 1 owns before its fence. *)
  Definition last_owner : iProp Σ :=
    cinv_own τ (1/2) ∗ tied_frag g (thread_tokens table'counter t [("last", 1)]).

  (** By Lemma 1 nobody has read 1 before, so the invariant still has its half to give. *)
  Lemma wp_decrement v q Φ : lemma'counter'one_last_decrement →
    cinv manualN τ (pred'Inv a τ g h) -∗ share a v τ h q -∗
    tied_frag g (global_tokens table'counter [("ref", 1)]) -∗
    (∀ n, ⌜n ≠ 1⌝ -∗ Φ n) ∧ (last_owner -∗ Φ 1) -∗
    WP FAA_rel #a #(-1) @ t; ⊤ {{ Φ }}.
  Proof.
    iIntros (Hlemma) "Hinv (Hτ & Hv & Hq) Href HΦ". rewrite -(thread_tokens_global _ t) //.
    iApply (wp_tied_op (Inv_shares a τ g h) pre'counter'decrement with "Hinv Hτ Href"); [done..|].
    iIntros (n post frame Hpost Hframe) "Hshares Hτ Hlast". specialize (Hframe _ Hlemma).
    rewrite post'counter'decrement in Hpost.
    iMod (shares_drop post with "Hshares [$Hτ $Hv $Hq]") as "[Hhalf Hshares]".
    { by repeat case_match; simplify_eq. }
    iLeft. iModIntro. destruct (Z.leb_spec 2 n); [|destruct (Z.eqb_spec n 1)]; simplify_eq.
    - iDestruct ("Hshares" with "Hhalf") as "$". iApply "HΦ". iPureIntro. lia.
    - iDestruct "Hhalf" as "[%|Hτ]"; [lia|]. iSplitL "Hshares".
      + iApply "Hshares". iLeft. iPureIntro. simpl. lia.
      + iDestruct "HΦ" as "[_ HΦ]". iApply "HΦ". iFrame.
  Qed.

  (** By Lemma 2 no reference is left, so the thread can cancel the invariant. *)
  Lemma wp_fence Φ : lemma'counter'no_references_left →
    cinv manualN τ (pred'Inv a τ g h) -∗ last_owner -∗
    (∀ n w v, a ↦at (spec'counter, w) -∗ (a + 1) ↦ v -∗ Φ n) -∗
    WP fence_acq #a @ t; ⊤ {{ Φ }}.
  Proof.
    iIntros (Hlemma) "Hinv [Hτ Hlast] HΦ".
    iApply (wp_tied_op (Inv_shares a τ g h) pre'counter'fence with "Hinv Hτ Hlast"); [done..|].
    iIntros (n post frame _ Hframe) "Hshares Hτ _". specialize (Hframe _ Hlemma I).
    iDestruct (shares_last with "Hshares") as "[Hτ' [%v Hv]]".
    { by rewrite tally_op tally_thread_tokens Hframe. }
    iRight. iCombine "Hτ Hτ'" as "$". iIntros "!> Ha". iApply ("HΦ" with "Ha Hv").
  Qed.
End drop.

Lemma proof'fn'drop : goal'fn'drop.
Proof.
  iIntros (Hone_last Hnone_left Σ G Hdefined) "!> %t %a %v".
  wp_enter Hdefined as "(%q & %τ & %g & %h & Hτ & #Hinv & Hv & Hq & Href)". wp_focus.
  iApply (wp_decrement with "Hinv [$Hτ $Hv $Hq] Href"); [done|]. iSplit.
  - iIntros (n Hn). wp_pures. by wp_if as Htest.
  - iIntros "Hlast". wp_pures. wp_if as Htest. wp_focus.
    iApply (wp_fence with "Hinv Hlast"); [done|]. iIntros (n w payload) "Ha Hv". wp_pures.
    wp_end_atomic "Ha" as (count). wp_free. by wp_free.
Qed.

Lemma proof'fn'main : goal'fn'main.
Proof.
  intros Σ G Hdefined. cbn [assuming]. iIntros "#Halloc #Hclone #Hdrop #Hget !> %t".
  wp_enter Hdefined as "_".
  wp_use "Halloc" with "" as (a) "Harc".
  wp_use "Hclone" with "Harc" as (?) "[Harc Hother]".
  wp_fork with "Hother" as (child).
  - wp_use "Hget" with "Hother" as (payload) "[Hother ->]". wp_assert.
    by wp_use "Hdrop" with "Hother" as (?) "_".
  - wp_use "Hget" with "Harc" as (payload) "[Harc ->]". wp_assert.
    by wp_use "Hdrop" with "Harc" as (?) "_".
Qed.
