(** The rules for atomic locations, applied to a generated specification. *)
From iris.bi.lib Require Import atomic.
From Tied.logic Require Import manual.
From Gen.arc Require Import spec_counter rules_counter.
Local Open Scope Z_scope.

Section rules.
  Context `{!tiedGS Σ}.
  Notation S := spec'counter.
  Notation clone := (Rmw Rlx Add 1).

  Lemma begin_by_rule t a :
    a ↦ 1 ⊢ WP BeginAtomic (Val a) S @ t; ⊤ {{ _, a ↦at (S, total_start S) }}.
  Proof.
    iIntros "Ha". iApply (wp_begin_atomic t ⊤ _ a S with "Ha"); [done|]. by iIntros "!> H".
  Qed.

  Lemma begin_and_end t a :
    a ↦ 1 ⊢ WP Let None (BeginAtomic (Val a) S) (EndAtomic (Val a)) @ t; ⊤ {{ _, ∃ v, a ↦ v }}.
  Proof. iIntros "Ha". wp_begin_atomic. wp_end_atomic "Ha" as (v). eauto. Qed.

  Lemma owned t a pre frame : spec_pre S clone = Some pre →
    a ↦at (S, tie t pre ⊕ frame)
    ⊢ WP AtomicOp (ERmw Rlx Add (Val 1)) (Val a) @ t; ⊤ {{ v, ⌜enabled S clone v⌝ }}.
  Proof.
    iIntros (Hpre) "Ha".
    iApply (wp_atomic_op_owned t ⊤ _ _ clone a S pre frame with "Ha"); [done..|].
    iIntros "!> %v %post %Hpost _ _". iPureIntro. split; by eexists.
  Qed.

  Lemma by_an_update t a pre frame : spec_pre S clone = Some pre →
    a ↦at (S, tie t pre ⊕ frame)
    ⊢ WP AtomicOp (ERmw Rlx Add (Val 1)) (Val a) @ t; ⊤ {{ v, ⌜is_Some (spec_post S clone v)⌝ }}.
  Proof.
    iIntros (Hpre) "Ha". iApply (wp_atomic_op t ⊤ _ _ clone a S); [done..|].
    iAuIntro. unfold atomic_acc; simpl. iApply fupd_mask_intro; [set_solver|].
    iIntros "Hclose".
    iExists _. iSplitL "Ha"; [iFrame "Ha"; iPureIntro; by exists pre, frame|]. iSplit.
    - iIntros "[>Ha _]". by iMod "Hclose".
    - iIntros (v ω') "[%Hstep _]". iMod "Hclose". iPureIntro.
      destruct Hstep as (_ & post & _ & _ & Hpost & _). by exists post.
  Qed.
End rules.
