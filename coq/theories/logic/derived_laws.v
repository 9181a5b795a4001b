(** Rules that follow from the primitive ones, in the form that a hand-written proof wants. *)
From Tied.logic Require Export primitive_laws.
Local Open Scope Z_scope.

Section derived_laws.
  Context `{!tiedGS Σ}.
  Implicit Types (t : tid) (c : cmd) (Φ : Z → iProp Σ) (a : loc) (v w : Z).

  (** [cells], with the addresses as [a + 1], [a + 2], ... and no [emp] at the end. *)
  Fixpoint cells_from a (b : loc) (i : positive) v (vs : list Z) : iProp Σ :=
    match vs with
    | [] => b ↦ v
    | w :: vs => b ↦ v ∗ cells_from a (a + Z.pos i) (Pos.succ i) w vs
    end.

  Lemma cells_cells_from a b i v vs :
    b + 1 = a + Z.pos i → cells b (v :: vs) ⊢ cells_from a b i v vs.
  Proof.
    revert b i v. induction vs as [|w vs IH]; intros b i v Hb; [by iIntros "[$ _]"|].
    iIntros "[$ H]". rewrite Hb. iApply IH; [lia|done].
  Qed.

  Lemma wp_cons_cells t E e es v vs Φ : mapM eval (e :: es) = Some (v :: vs) →
    ▷ (∀ a, ⌜0 < a⌝ -∗ cells_from a a 1 v vs -∗ Φ a) ⊢ WP Cons e es @ t; E {{ Φ }}.
  Proof.
    iIntros (?) "HΦ". iApply wp_cons; [done|]. iIntros "!> %a %Ha H".
    iApply ("HΦ" with "[//]"). by iApply cells_cells_from.
  Qed.

  Lemma pointsto_join a p q v w : a ↦{p} v -∗ a ↦{q} w -∗ a ↦{p + q} v.
  Proof.
    iIntros "Hp Hq". iDestruct (pointsto_agree with "Hp Hq") as %<-.
    rewrite (pointsto_fractional a v p q). iFrame.
  Qed.

  Lemma wp_begin_atomic_at t E e a v S `{!OneCell S} Φ :
    eval e = Some a → v = spec_initial S →
    ▷ a ↦ v -∗ ▷ (a ↦at (S, total_start S) -∗ Φ 0) -∗ WP BeginAtomic e S @ t; E {{ Φ }}.
  Proof. intros ? ->. by apply wp_begin_atomic. Qed.

  Lemma wp_branch t E e v c1 c2 Φ : eval e = Some v →
    (⌜v ≠ 0⌝ → ▷ WP c1 @ t; E {{ Φ }}) ∧ (⌜v = 0⌝ → ▷ WP c2 @ t; E {{ Φ }})
    ⊢ WP If (Ret e) c1 c2 @ t; E {{ Φ }}.
  Proof.
    iIntros (?) "H". iApply wp_if. iApply wp_ret; [done|].
    destruct (Z.eqb_spec v 0); [iDestruct "H" as "[_ H]"|iDestruct "H" as "[H _]"]; by iApply "H".
  Qed.

  Lemma wp_while_invariant I t E c body Φ :
    I -∗
    □ (I -∗ WP c @ t; E {{ v, if v =? 0 then Φ 0 else WP body @ t; E {{ _, I }} }}) -∗
    WP While c body @ t; E {{ Φ }}.
  Proof.
    iIntros "HI #Hround". iLöb as "IH". iApply wp_while. iNext. iApply wp_if.
    iApply (wp_wand with "(Hround HI)"). iIntros (v) "H !>".
    destruct (v =? 0); [by iApply wp_done|].
    iApply wp_let. iApply (wp_wand with "H"). iIntros (_v) "HI !>". by iApply "IH".
  Qed.

  Lemma wp_for_invariant (I : Z → iProp Σ) t E x e1 e2 low high body Φ :
    eval e1 = Some low → eval e2 = Some high →
    I low -∗
    □ (∀ i, ⌜low ≤ i < high⌝ -∗ I i -∗ WP subst [(x, i)] body @ t; E {{ _, I (i + 1) }}) -∗
    (I (low `max` high) -∗ Φ 0) -∗
    WP For x e1 e2 body @ t; E {{ Φ }}.
  Proof.
    iIntros (Hlow Hhigh) "HI #Hround HΦ".
    iAssert (∀ i e1 e2, ⌜eval e1 = Some i⌝ -∗ ⌜eval e2 = Some high⌝ -∗ ⌜low ≤ i ≤ low `max` high⌝ -∗
      I i -∗ WP For x e1 e2 body @ t; E {{ Φ }})%I with "[HΦ]" as "Hfrom";
      [|iApply ("Hfrom" $! low e1 e2 with "[//] [//] [%] HI"); lia].
    iLöb as "IH". iIntros (i from below ?? Hi) "HI". iApply wp_for; [done..|]. iNext.
    destruct (Z.ltb_spec i high).
    - iApply wp_let. iApply (wp_wand with "[HI]"); [iApply ("Hround" with "[%] HI"); lia|].
      iIntros (_v) "HI !>". iApply ("IH" with "HΦ [%] [%] [%] HI"); [done..|lia].
    - iApply wp_done. iApply "HΦ". by replace (low `max` high) with i by lia.
  Qed.
End derived_laws.
