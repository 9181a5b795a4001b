(** What a hand-written proof imports: the meaning of the low-level assertions, the stepping
    tactics, and the rule for an atomic location that lives in a cancellable invariant. *)
From iris.base_logic.lib Require Export cancelable_invariants.
From Tied.logic Require Export fractions proofmode tied_cell.

(** A step opens one invariant, so they can all share a namespace. *)
Definition manualN : namespace := nroot .@ "manual".

Section manual.
  Context `{!tiedGS Σ, !cinvG Σ, !manualG Σ}.

  Lemma cinv_own_join τ p q : cinv_own τ p -∗ cinv_own τ q -∗ cinv_own τ (p + q).
  Proof. iIntros "Hp Hq". rewrite fractional. iFrame. Qed.

  (** The invariant [I] holds the location, the authority on its tokens, and [J] about them.
      Once the operation has a result, its lemmas hold of the frame, and the thread either
      restores [J] or cancels [I] and keeps the location. A stutter leaves everything as it was. *)
  Lemma wp_tied_op {T} {J : total (table_spec T) → iProp Σ} `{!Unguarded (table_spec T)}
      {I a γ o pre N τ q t E eo e Φ} :
    (I ⊣⊢ ∃ ω, a ↦at (table_spec T, ω) ∗ tied_auth γ ω ∗ J ω) → tb_pre T o = Some pre →
    eval_op eo = Some o → eval e = Some a → op_atomic o = true → ↑N ⊆ E →
    cinv N τ I -∗ cinv_own τ q -∗ tied_frag γ (thread_tokens T t pre) -∗
    (∀ v post frame,
      ⌜tb_post T o v = Some post⌝ -∗
      ⌜∀ fact, frame_lemma (table_spec T) o fact → fact v frame⌝ -∗
      J (thread_tokens T t pre ⊕ frame) -∗ cinv_own τ q -∗
      tied_frag γ (thread_tokens T t post) ==∗
        (J (thread_tokens T t post ⊕ frame) ∗ Φ v) ∨
        (cinv_own τ 1 ∗ (a ↦at (table_spec T, thread_tokens T t post ⊕ frame) -∗ Φ v))) -∗
    WP AtomicOp eo e @ t; E {{ Φ }}.
  Proof.
    iIntros (HI Hpre ?? Hatomic HN) "#Hinv Hτ Hpre HΦ". iCombine "Hτ Hpre HΦ" as "H". iRevert "H".
    assert (spec_pre (table_spec T) o = Some (split_amounts T pre)) as Hspec.
    { by rewrite /= op_atomic_fits // Hpre. }
    iApply (wp_atomic_op_retry _ _ _ _ _ _ _ (table_spec T)); [done..|].
    iIntros "!> (Hτ & Hpre & HΦ)".
    iMod (cinv_acc_strong with "Hinv Hτ") as "(HI & Hτ & Hrestore)"; [done|].
    iAssert (▷ I ∨ cinv_own τ 1 ={E ∖ ↑N,E}=∗ True)%I with "[Hrestore]" as "Hrestore".
    { iSpecialize ("Hrestore" $! (E ∖ ↑N)).
      by replace (↑N ∪ E ∖ ↑N) with E by by apply union_difference_L. }
    iApply fupd_mask_intro; [apply empty_subseteq|]. iIntros "Hmask !>".
    iEval (rewrite HI /atomic_pointsto) in "HI". iDestruct "HI" as "(%ω & [Ha Hmark] & Hω & HJ)".
    iDestruct (tied_frame with "Hω Hpre") as %[frame ->].
    iExists _. iFrame "Ha".
    iSplit; [iPureIntro; by apply available_intro, unguarded_holds|]. iSplit.
    - iIntros "Ha". iMod "Hmask". iFrame "Hτ Hpre HΦ". iApply "Hrestore".
      iLeft. iNext. rewrite HI /atomic_pointsto. iExists _. iFrame.
    - iIntros (v ω' Hstep Hconsistent) "Ha".
      destruct (tied_step_frame _ _ _ _ _ _ Hspec Hstep) as (post' & Hpost & ->).
      apply fmap_Some in Hpost as (post & Hpost & ->). iMod "Hmask".
      iMod (tied_update (thread_tokens T t post) with "Hω Hpre") as "[Hω Hpost]".
      iMod ("HΦ" with "[//] [%] HJ Hτ Hpost") as "[[HJ $]|[Hτ HΦ]]".
      + intros fact Hlemma. by eapply Hlemma.
      + iApply "Hrestore". iLeft. iNext. rewrite HI /atomic_pointsto. iExists _. iFrame.
      + iMod ("Hrestore" with "[$Hτ]"). iApply "HΦ". rewrite /atomic_pointsto. by iFrame.
  Qed.
End manual.
