(** Counting permissions: a stock of a fractional assertion [Φ], from which each of [n] tokens
    has taken some share. When no token is left, the stock is whole again. *)
From iris.algebra Require Import auth frac numbers.
From iris.bi.lib Require Export fractional.
From iris.proofmode Require Export proofmode.
From iris.base_logic.lib Require Export own.
From Tied.compat Require Import iris.
From Tied.prelude Require Import options.
Local Open Scope Z_scope.

Definition stockR : cmra := authR (optionUR (prodR fracR positiveR)).

Section stock.
  Context `{!inG Σ stockR} (γ : gname) (Φ : Qp → iProp Σ).

  Definition shares (n : Z) : iProp Σ :=
    ⌜n = 0⌝ ∨ ∃ q p, ⌜n = Z.pos p⌝ ∗ own γ (◯ Some (q, p) : stockR) ∗ Φ q.
  Definition no_shares : iProp Σ := own γ (● None : stockR).
  Definition stock (n : Z) : iProp Σ :=
    ⌜n = 0⌝ ∗ no_shares ∗ Φ 1%Qp ∨
    ∃ q q' p, ⌜n = Z.pos p⌝ ∗ ⌜(q + q' = 1)%Qp⌝ ∗ own γ (● Some (q, p) : stockR) ∗ Φ q'.

  Lemma shares_0 : ⊢ shares 0.
  Proof. by iLeft. Qed.
  Lemma shares_nonneg n : shares n -∗ ⌜0 ≤ n⌝.
  Proof. iIntros "[->|(%q & %p & -> & _)] !%"; lia. Qed.
  Lemma shares_borrow n : 0 < n → shares n -∗ ∃ q, Φ q ∗ (Φ q -∗ shares n).
  Proof.
    iIntros (?) "[%|(%q & %p & % & Hγ & HΦ)]"; [lia|].
    iExists q. iIntros "{$HΦ} HΦ". iRight. iExists q, p. by iFrame.
  Qed.
  Lemma no_shares_shares n : no_shares -∗ shares n -∗ ⌜n = 0⌝.
  Proof.
    iIntros "H● [$|(%q & %p & _ & H◯ & _)]".
    by iDestruct (own_valid_2 with "H● H◯")
      as %[[[] ?]%is_Some_included _]%auth_both_valid_discrete.
  Qed.

  Lemma stock_0 : stock 0 ⊣⊢ no_shares ∗ Φ 1%Qp.
  Proof.
    iSplit; [by iIntros "[[_ $]|(% & % & % & % & _)]"|]. iIntros "H". iLeft. by iFrame.
  Qed.
  Lemma stock_nonneg n : stock n -∗ ⌜0 ≤ n⌝.
  Proof. iIntros "[[-> _]|(%q & %q' & %p & -> & _)] !%"; lia. Qed.

  Context (HΦ : Fractional Φ).

  Lemma shares_join n m : shares n -∗ shares m -∗ shares (n + m).
  Proof using HΦ.
    iIntros "[->|(%q & %p & -> & H1 & HΦ1)] H2"; [done|].
    iRight. iDestruct "H2" as "[->|(%q' & %p' & -> & H2 & HΦ2)]"; [iExists q, p; by iFrame|].
    iExists (q + q')%Qp, (p + p')%positive. iCombine "H1 H2" as "$". rewrite HΦ. by iFrame.
  Qed.
  Lemma shares_split n m : 0 ≤ n → 0 ≤ m → shares (n + m) -∗ shares n ∗ shares m.
  Proof using HΦ.
    iIntros (Hn Hm) "H". destruct n as [|p|]; [iFrame; by iLeft| |lia].
    destruct m as [|p'|]; [iFrame; by iLeft| |lia].
    iDestruct "H" as "[%|(%q & %r & %Hr & Hγ & HΦ)]"; [done|].
    assert (r = p + p')%positive as -> by lia.
    rewrite -(Qp.div_2 q) HΦ. iDestruct "HΦ" as "[HΦ1 HΦ2]".
    change (Some (q / 2 + q / 2, (p + p')%positive)%Qp)
      with (Some ((q / 2)%Qp, p) ⋅ Some ((q / 2)%Qp, p')).
    iDestruct "Hγ" as "[H1 H2]".
    iSplitL "H1 HΦ1"; iRight; iExists _, _; by iFrame.
  Qed.

  Lemma stock_take n m : 0 ≤ m → stock n ==∗ stock (n + m) ∗ shares m.
  Proof using HΦ.
    iIntros (Hm) "H". destruct m as [|p|]; [rewrite Z.add_0_r; iFrame; by iLeft| |lia].
    iDestruct "H" as "[(-> & Hγ & HΦ)|(%q & %q' & %r & -> & %Hq & Hγ & HΦ)]".
    - rewrite -{1}Qp.half_half HΦ. iDestruct "HΦ" as "[HΦ1 HΦ2]".
      iMod (own_update with "Hγ") as "[H● H◯]".
      { by apply auth_update_alloc, (alloc_option_local_update ((1 / 2)%Qp, p)). }
      iSplitL "H● HΦ1"; iRight; [iExists _, _, _|iExists _, _]; iFrame; auto using Qp.half_half.
    - rewrite -{1}(Qp.div_2 q') HΦ. iDestruct "HΦ" as "[HΦ1 HΦ2]".
      assert (q' / 2 + q + q' / 2 = 1)%Qp as Hsum.
      { by rewrite (comm Qp.add _ q) -assoc Qp.div_2. }
      iMod (own_update with "Hγ") as "[H● H◯]".
      { apply auth_update_alloc, (op_local_update_discrete _ _ (Some ((q' / 2)%Qp, p))).
        intros _. split; [|done]. apply frac_valid. rewrite -Hsum. apply Qp.le_add_l. }
      iSplitL "H● HΦ1"; iRight; [iExists (q' / 2 + q)%Qp, _, (p + r)%positive|iExists _, _];
        iFrame; iPureIntro; auto with lia.
  Qed.

  Lemma stock_return n m : stock n -∗ shares m ==∗ stock (n - m).
  Proof using HΦ.
    iIntros "H Hm". iDestruct "H" as "[(-> & Hγ & HΦ)|(%q & %q' & %r & -> & %Hq & H● & HΦ)]".
    { iDestruct (no_shares_shares with "Hγ Hm") as %->. iLeft. by iFrame. }
    iDestruct "Hm" as "[->|(%s & %p & -> & H◯ & HΦs)]"; [iRight; iExists _, _, _; by iFrame|].
    iDestruct (own_valid_2 with "H● H◯") as %[Hincl%Some_included _]%auth_both_valid_discrete.
    destruct Hincl as [[Hs Hp]|[[s' p'] [Hs Hp]]]; simpl in *; fold_leibniz; subst.
    - iMod (own_update_2 with "H● H◯") as "Hγ".
      { apply auth_update_dealloc. rewrite -{1}(right_id None op (Some _)).
        apply cancel_local_update_unit, _. }
      iLeft. iFrame "Hγ". rewrite -Hq HΦ. iFrame. iPureIntro. lia.
    - iMod (own_update_2 with "H● H◯") as "Hγ".
      { apply auth_update_dealloc.
        apply (cancel_local_update_unit (Some (s, p)) (Some (s', p'))); apply _. }
      iRight. iExists s', (s + q')%Qp, p'. rewrite HΦ. iFrame. iPureIntro.
      rewrite pos_op_add. split; [lia|]. by rewrite assoc (comm Qp.add s').
  Qed.
End stock.

Lemma no_shares_alloc `{!inG Σ stockR} : ⊢ |==> ∃ γ, no_shares γ.
Proof. by apply own_alloc, auth_auth_valid. Qed.
