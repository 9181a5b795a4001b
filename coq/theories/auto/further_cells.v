(** The cells of an atomic location, before it begins and after it ends. *)
From Tied.lang Require Export notation.
From Tied.logic Require Export triples.
Local Open Scope Z_scope.

(** The command that ends the atomic at [a], which has so many cells after its first. *)
Definition end_cells (more : nat) (a : loc) : cmd → Prop :=
  match more with
  | O => end_atomic a
  | _ => λ c, ∃ e, c = EndCells e (1 + Z.of_nat more) ∧ eval e = Some a
  end.

Section cells.
  Context `{!tiedGS Σ}.

  (** The cells from the one numbered [i] on, with these values, and with any. *)
  Fixpoint cells_holding (a : loc) (i : nat) (vs : list Z) : list (iProp Σ) :=
    match vs with [] => [] | v :: vs => (cell_loc a i ↦ v)%I :: cells_holding a (S i) vs end.
  Fixpoint blank_cells (a : loc) (i : nat) (vs : list Z) : list (iProp Σ) :=
    match vs with [] => [] | _ :: vs => (∃ v, cell_loc a i ↦ v)%I :: blank_cells a (S i) vs end.

  Local Lemma cell_loc_next a i : cell_loc a (S i) = cell_loc a i + 1.
  Proof. rewrite !cell_loc_add. lia. Qed.

  Lemma cells_holding_cells a i vs : [∗] cells_holding a i vs ⊢ cells (cell_loc a i) vs.
  Proof.
    revert i. induction vs as [|v vs IH]; intros i; [done|].
    cbn [cells_holding cells]. by rewrite big_sepL_cons IH cell_loc_next.
  Qed.

  Local Lemma wp_end_rest t a i vs high Φ : high = cell_loc a i + Z.of_nat (length vs) →
    returned_cells (cell_loc a i) vs -∗ ([∗] blank_cells a i vs -∗ Φ 0) -∗
    WP For "cell" (Val (cell_loc a i)) (Val high) (EndAtomic (Var "cell")) @ t; ⊤ {{ Φ }}.
  Proof.
    iIntros (Hhigh) "Hcells HΦ".
    iInduction vs as [|v vs] "IH" forall (i Hhigh); (iApply wp_for; [done..|]); iNext;
      cbn [length] in Hhigh; (destruct (Z.ltb_spec (cell_loc a i) high); [|try lia]); try lia.
    { iApply wp_done. by iApply "HΦ". }
    iDestruct "Hcells" as "[Hcell Hcells]". iApply wp_let.
    iApply (wp_end_returned with "Hcell"); [done|]. iIntros "!> %w Hcell !>".
    rewrite -cell_loc_next. iApply ("IH" with "[%] Hcells"); [rewrite cell_loc_next; lia|].
    iIntros "Hcells". iApply "HΦ". iSplitL "Hcell"; eauto.
  Qed.

  (** The rule for the first cell is enough. *)
  Lemma wp_end_cells t a more c Φ : end_cells (length more) a c →
    (∀ e, ⌜eval e = Some a⌝ -∗ WP EndAtomic e @ t; ⊤
      {{ r, ⌜r = 0⌝ ∗ returned_cells (a + 1) more ∗ ([∗] blank_cells a 1 more -∗ Φ 0) }}) -∗
    WP c @ t; ⊤ {{ Φ }}.
  Proof.
    destruct more as [|v more]; iIntros ((e & -> & He)) "H".
    { iApply (wp_wand with "(H [//])"). iIntros (r) "(-> & _ & HΦ)". by iApply "HΦ". }
    set (n := 1 + _). iApply (wp_for _ _ _ _ _ a (a + n)); [done|by rewrite /= He|]. iNext.
    destruct (Z.ltb_spec a (a + n)); [|lia]. iApply wp_let.
    iApply (wp_wand with "(H [%])"); [done|]. iIntros (r) "(_ & Hcells & HΦ) !>".
    iApply (wp_end_rest _ a 1 with "Hcells HΦ"). rewrite cell_loc_add. lia.
  Qed.
End cells.
