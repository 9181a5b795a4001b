(** How the bag of fractions in Section 3.2's invariant follows the references. *)
From Gen Require Export assertions.
Local Open Scope Z_scope.

Section shares.
  Context `{!verifyG Σ}.
  Notation tokens := (thread_tokens table'counter).

  (** What [Inv] says of the tokens [w], apart from the location and their ghost cell. *)
  Definition shares (a : loc) (τ h : gname) (w : total spec'counter) : iProp Σ :=
    ∃ F, (⌜tally w "last" ≠ 0⌝ ∨ cinv_own τ (1/2)) ∗
      remainder F (λ r, ∃ v, (a + 1) ↦{r} v) ∗ remainder F (λ r, cinv_own τ (r/2)) ∗
      bag_auth h F ∗ ⌜tally w "ref" = Z.of_nat (size F)⌝.

  Lemma Inv_shares a τ g h :
    pred'Inv a τ g h ⊣⊢ ∃ w, a ↦at (spec'counter, w) ∗ tied_auth g w ∗ shares a τ h w.
  Proof.
    apply bi.exist_proper; intros w. iSplit.
    - iIntros "(%F & $ & ? & ? & ? & $ & ? & ?)". iExists F. iFrame.
    - iIntros "(? & ? & %F & ? & ? & ? & ? & ?)". iExists F. iFrame.
  Qed.

  (** One reference's part of the payload, of the right to cancel, and of the bag. *)
  Definition share (a v : Z) (τ h : gname) (q : Qp) : iProp Σ :=
    cinv_own τ (q/2) ∗ (a + 1) ↦{q} v ∗ bag_frag h q.

  Lemma arc_intro a v τ g h q t :
    cinv manualN τ (pred'Inv a τ g h) -∗ share a v τ h q -∗ tied_frag g (tokens t [("ref", 1)]) -∗
    pred'arc a v.
  Proof.
    rewrite thread_tokens_global //. iIntros "? (? & ? & ?) ?". iExists q, τ, g, h. iFrame.
  Qed.

  Lemma shares_start a v τ :
    cinv_own τ 1 ∗ (a + 1) ↦ v ==∗ ∃ h, shares a τ h (total_start spec'counter) ∗ share a v τ h 1.
  Proof.
    iIntros "[[Hτ Hτ'] Hv]". iMod (bag_alloc 1) as (h) "[HF Hq]".
    iExists h. iModIntro. iSplitR "Hτ Hv Hq"; [|by iFrame]. iExists _. iFrame "HF Hτ'".
    by rewrite tally_start gmultiset_size_singleton -!remainder_whole.
  Qed.

  (** A new reference takes half of an old one's fraction. *)
  Lemma shares_clone a v τ h q t frame :
    shares a τ h (tokens t [("ref", 1)] ⊕ frame) -∗ share a v τ h q ==∗
    shares a τ h (tokens t [("ref", 2)] ⊕ frame) ∗ share a v τ h (q/2) ∗ share a v τ h (q/2).
  Proof.
    iIntros "(%F0 & Hlast & Hv & Hτ & HF & %Hsize) (Hτq & Hvq & Hq)".
    iMod (bag_remove with "HF Hq") as (F ->) "HF".
    iMod (bag_add (q/2) with "HF") as "[HF Hq]". iMod (bag_add (q/2) with "HF") as "[HF Hq']".
    iModIntro. iSplitR "Hτq Hvq Hq Hq'"; last first.
    { iDestruct "Hτq" as "[$ $]". iDestruct "Hvq" as "[$ $]". iFrame. }
    iExists _. iFrame "HF". rewrite -!remainder_split Qp.div_2. iFrame "Hv Hτ".
    move: Hsize. rewrite !tally_op !tally_thread_tokens !bag_size_add /=. intros Hsize.
    iFrame "Hlast". iPureIntro. lia.
  Qed.

  (** A reference gives its fractions back. [l] is what its thread gets in return. The half
      of the right to cancel is lent out, and need not come back once there is a [last]. *)
  Lemma shares_drop l a v τ h q t frame : amount l "ref" = 0 →
    shares a τ h (tokens t [("ref", 1)] ⊕ frame) -∗ share a v τ h q ==∗
    (⌜tally frame "last" ≠ 0⌝ ∨ cinv_own τ (1/2)) ∗
    (⌜(amount l "last" + tally frame "last")%Z ≠ 0⌝ ∨ cinv_own τ (1/2) -∗
     shares a τ h (tokens t l ⊕ frame)).
  Proof.
    iIntros (Hl) "(%F0 & Hlast & Hv & Hτ & HF & %Hsize) (Hτq & Hvq & Hq)".
    iMod (bag_remove with "HF Hq") as (F ->) "HF".
    iDestruct (remainder_return with "Hv [Hvq]") as "Hv"; [|by eauto|].
    { iIntros (p1 p2) "[%v1 H1] [%v2 H2]". iExists v1. iApply (pointsto_join with "H1 H2"). }
    iDestruct (remainder_return with "Hτ Hτq") as "Hτ".
    { intros p1 p2. rewrite /= Qp.div_add_distr. apply cinv_own_join. }
    move: Hsize. rewrite /shares !tally_op !tally_thread_tokens bag_size_add Hl /=. intros Hsize.
    iIntros "{$Hlast} !> Hlast". iExists F. iFrame. iPureIntro. lia.
  Qed.

  (** With no reference left the bag is empty, and the invariant has all the fractions. *)
  Lemma shares_last a τ h w : tally w "ref" = 0 →
    shares a τ h w -∗ cinv_own τ (1/2) ∗ ∃ v, (a + 1) ↦ v.
  Proof.
    iIntros (Hnone) "(%F & _ & Hv & Hτ & _ & %Hsize)".
    assert (F = ∅) as -> by (apply gmultiset_size_empty_inv; lia).
    rewrite !remainder_empty. iFrame.
  Qed.
End shares.
