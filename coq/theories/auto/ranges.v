(** [range low high Φ] holds [Φ i] for each [i] from [low] up to [high], which is excluded. *)
From iris.base_logic.lib Require Export iprop.
From iris.bi.lib Require Export fractional.
From iris.proofmode Require Export proofmode.
From Tied.compat Require Import iris.
From Tied.prelude Require Import options.
Local Open Scope Z_scope.

Section ranges.
  Context {Σ : gFunctors}.
  Implicit Types (Φ Ψ : Z → iProp Σ).

  Local Fixpoint run (low : Z) (n : nat) Φ : iProp Σ :=
    match n with O => emp | S n => Φ low ∗ run (low + 1) n Φ end.
  Definition range (low high : Z) Φ : iProp Σ := run low (Z.to_nat (high - low)) Φ.

  Local Lemma run_add low n m Φ : run low (n + m) Φ ⊣⊢ run low n Φ ∗ run (low + Z.of_nat n) m Φ.
  Proof.
    revert low. induction n as [|n IH]; intros low; [by rewrite /= Z.add_0_r left_id|].
    replace (low + Z.of_nat (S n)) with (low + 1 + Z.of_nat n) by lia. by rewrite /= IH assoc.
  Qed.
  Local Lemma range_parts middle low high Φ : low ≤ middle ≤ high →
    range low high Φ ⊣⊢ range low middle Φ ∗ range middle high Φ.
  Proof.
    intros Hmiddle. rewrite /range.
    replace (Z.to_nat (high - low)) with (Z.to_nat (middle - low) + Z.to_nat (high - middle))%nat
      by lia.
    rewrite run_add. by replace (low + Z.of_nat (Z.to_nat (middle - low))) with middle by lia.
  Qed.
  Local Lemma range_single i Φ : range i (i + 1) Φ ⊣⊢ Φ i.
  Proof. by rewrite /range Z.add_simpl_l /= right_id. Qed.

  Lemma range_cut middle low high Φ : low ≤ middle ≤ high →
    range low high Φ -∗ range low middle Φ ∗ range middle high Φ.
  Proof. intros Hmiddle. rewrite (range_parts middle low high _ Hmiddle). iIntros "$". Qed.
  Lemma range_only i low high Φ : low = i ∧ high = i + 1 → range low high Φ -∗ Φ i.
  Proof. intros [-> ->]. rewrite range_single. iIntros "$". Qed.

  Lemma range_empty low high Φ : high ≤ low → emp -∗ range low high Φ.
  Proof.
    intros Hempty. rewrite /range. replace (Z.to_nat (high - low)) with O by lia. by iIntros "_".
  Qed.
  Lemma range_one i low high Φ : low = i ∧ high = i + 1 → Φ i -∗ range low high Φ.
  Proof. intros [-> ->]. rewrite range_single. iIntros "$". Qed.
  Lemma range_append middle low high Φ : low ≤ middle ≤ high →
    range low middle Φ ∗ range middle high Φ -∗ range low high Φ.
  Proof. intros Hmiddle. rewrite (range_parts middle low high _ Hmiddle). iIntros "$". Qed.

  (** The same elements, perhaps at shifted indices. *)
  Lemma range_wand low high low' high' Φ Ψ : high' - low' = high - low →
    □ (∀ i, ⌜low ≤ i < high⌝ -∗ Φ i -∗ Ψ (i + (low' - low))) -∗
    range low high Φ -∗ range low' high' Ψ.
  Proof.
    intros Hlength. rewrite /range Hlength. iIntros "#Hwand".
    iAssert (∀ n i, ⌜low ≤ i⌝ -∗ ⌜(n ≤ Z.to_nat (high - i))%nat⌝ -∗
      run i n Φ -∗ run (i + (low' - low)) n Ψ)%I as "Hrun".
    { iIntros (n). iInduction n as [|n] "IH"; iIntros (i Hlow Hhigh); simpl; [by iIntros "_"|].
      iIntros "[Hfirst Hrest]". iSplitL "Hfirst"; [iApply ("Hwand" with "[%] Hfirst"); lia|].
      rewrite Z.add_shuffle0. iApply ("IH" with "[%] [%] Hrest"); lia. }
    iIntros "H". iSpecialize ("Hrun" with "[//] [//] H"). by rewrite Zplus_minus.
  Qed.

  Lemma range_fractional low high (Φ : Qp → Z → iProp Σ) :
    (∀ i, Fractional (λ q, Φ q i)) → Fractional (λ q, range low high (Φ q)).
  Proof.
    intros HΦ. rewrite /range. generalize (Z.to_nat (high - low)). intros n. revert low.
    induction n as [|n IH]; intros low; simpl; [apply _|by apply fractional_sep].
  Qed.
End ranges.
Global Typeclasses Opaque range.
