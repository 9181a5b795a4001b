(** Counting permissions: a stock of a fractional assertion [Φ], from which each of [n] tokens
    has taken some share. When no token is left, the stock is whole again. A token may itself be
    divided, so what is counted is a positive rational weight. *)
From iris.algebra Require Import auth frac ufrac.
From iris.bi.lib Require Export fractional.
From iris.proofmode Require Export proofmode.
From iris.base_logic.lib Require Export own.
From Tied.compat Require Import iris.
From Tied.prelude Require Import options.
Local Open Scope Z_scope.

Definition stockR : cmra := authR (optionUR (prodR fracR ufracR)).

Local Definition claim (s w : Qp) : optionUR (prodR fracR ufracR) := Some (s, w).
Local Instance claim_cancelable s w : Cancelable (claim s w).
Proof.
  apply (cancelable_Some (A:=prodR fracR ufracR)).
  - apply (pair_id_free_l (A:=fracR) (B:=ufracR)), _.
  - apply (pair_cancelable (A:=fracR) (B:=ufracR)); apply _.
Qed.

Section stock.
  Context `{!inG Σ stockR} (γ : gname) (Φ : Qp → iProp Σ).

  Local Definition weight (w : Qp) : iProp Σ := ∃ s, own γ (◯ claim s w) ∗ Φ s.

  (** The fraction [q] of [n] tokens. *)
  Definition shares (n : Z) (q : Qp) : iProp Σ :=
    ⌜n = 0⌝ ∨ ∃ p, ⌜n = Z.pos p⌝ ∗ weight (pos_to_Qp p * q).
  Definition no_shares : iProp Σ := own γ (● None : stockR).
  Definition stock (n : Z) : iProp Σ :=
    ⌜n = 0⌝ ∗ no_shares ∗ Φ 1%Qp ∨
    ∃ q q' p, ⌜n = Z.pos p⌝ ∗ ⌜(q + q' = 1)%Qp⌝ ∗ own γ (● claim q (pos_to_Qp p)) ∗ Φ q'.

  Lemma shares_0 q : ⊢ shares 0 q.
  Proof. by iLeft. Qed.
  Lemma shares_nonneg n q : shares n q -∗ ⌜0 ≤ n⌝.
  Proof. iIntros "[->|(%p & -> & _)] !%"; lia. Qed.
  Lemma shares_borrow n q : 0 < n → shares n q -∗ ∃ s, Φ s ∗ (Φ s -∗ shares n q).
  Proof.
    iIntros (?) "[%|(%p & % & %s & Hγ & HΦ)]"; [lia|].
    iExists s. iIntros "{$HΦ} HΦ". iRight. iExists p. iSplit; [done|]. iExists s. iFrame.
  Qed.
  Lemma no_shares_shares n q : no_shares -∗ shares n q -∗ ⌜n = 0⌝.
  Proof.
    iIntros "H● [$|(%p & _ & %s & H◯ & _)]".
    by iDestruct (own_valid_2 with "H● H◯")
      as %[[[] ?]%is_Some_included _]%auth_both_valid_discrete.
  Qed.

  Lemma stock_0 : stock 0 ⊣⊢ no_shares ∗ Φ 1%Qp.
  Proof.
    iSplit; [by iIntros "[[_ $]|(% & % & % & % & _)]"|]. iIntros "H". iLeft. by iFrame.
  Qed.
  Lemma stock_nonneg n : stock n -∗ ⌜0 ≤ n⌝.
  Proof. iIntros "[[-> _]|(%q & %q' & %p & -> & _)] !%"; lia. Qed.
  Lemma stock_seen n m q : 0 < m → stock n -∗ shares m q -∗ ⌜0 < n⌝.
  Proof.
    iIntros (?) "[(_ & Hγ & _)|(% & % & %p & -> & _)] Hm"; [|done].
    iDestruct (no_shares_shares with "Hγ Hm") as %?. lia.
  Qed.

  Local Lemma weight_included q p s m :
    own γ (● claim q (pos_to_Qp p)) -∗ own γ (◯ claim s (pos_to_Qp m)) -∗
    ⌜q = s ∧ p = m ∨ ∃ s' m', q = (s + s')%Qp ∧ p = (m + m')%positive⌝.
  Proof.
    iIntros "H● H◯".
    iDestruct (own_valid_2 with "H● H◯") as %[Hincl _]%auth_both_valid_discrete.
    iPureIntro. unfold claim in Hincl. apply (Some_included (A:=prodR fracR ufracR)) in Hincl.
    destruct Hincl as [[Hs Hp]|[[s' w] [Hs Hp]]]; simpl in *; fold_leibniz.
    - left. split; [done|]. by apply pos_to_Qp_inj.
    - right. exists s', (p - m)%positive. split; [done|].
      assert (m < p)%positive; [|lia]. apply pos_to_Qp_inj_lt. rewrite Hp. apply Qp.lt_add_l.
  Qed.
  Lemma stock_bound n m : stock n -∗ shares m 1 -∗ ⌜m ≤ n⌝.
  Proof.
    iIntros "[(-> & Hγ & _)|(%q & %q' & %p & -> & _ & H● & _)] Hm".
    { by iDestruct (no_shares_shares with "Hγ Hm") as %->. }
    iDestruct "Hm" as "[->|(%r & -> & %s & H◯ & _)]"; [done|]. rewrite Qp.mul_1_r.
    iDestruct (weight_included with "H● H◯") as %[[_ ?]|(_ & ? & _ & ?)]; iPureIntro; lia.
  Qed.

  Context (HΦ : Fractional Φ).

  Local Lemma weight_add w1 w2 : weight (w1 + w2) ⊣⊢ weight w1 ∗ weight w2.
  Proof using HΦ.
    assert (∀ s1 s2, own γ (◯ claim (s1 + s2) (w1 + w2)) ⊣⊢
      own γ (◯ claim s1 w1) ∗ own γ (◯ claim s2 w2)) as Hown.
    { intros. by rewrite -own_op. }
    iSplit.
    - iIntros "[%s H]". rewrite -(Qp.div_2 s) HΦ Hown. iDestruct "H" as "[[H1 H2] [HΦ1 HΦ2]]".
      iSplitL "H1 HΦ1"; iExists _; iFrame.
    - iIntros "[(%s1 & H1 & HΦ1) (%s2 & H2 & HΦ2)]". iExists (s1 + s2)%Qp.
      rewrite HΦ Hown. iFrame.
  Qed.
  Local Lemma shares_pos p q : shares (Z.pos p) q ⊣⊢ weight (pos_to_Qp p * q).
  Proof. iSplit; [by iIntros "[%|(%p' & %Hp & H)]"; simplify_eq|]. iIntros "H". iRight. eauto. Qed.
  Local Lemma shares_none q : shares 0 q ⊣⊢ emp.
  Proof. iSplit; [by auto|]. iIntros "_". iApply shares_0. Qed.

  Lemma shares_add n m q : 0 ≤ n → 0 ≤ m → shares (n + m) q ⊣⊢ shares n q ∗ shares m q.
  Proof using HΦ.
    intros Hn Hm. destruct n as [|p|]; [by rewrite Z.add_0_l shares_none left_id| |lia].
    destruct m as [|p'|]; [by rewrite Z.add_0_r shares_none right_id| |lia].
    by rewrite -Pos2Z.inj_add !shares_pos -pos_to_Qp_add Qp.mul_add_distr_r weight_add.
  Qed.
  Lemma shares_divide q1 q2 : shares 1 (q1 + q2) ⊣⊢ shares 1 q1 ∗ shares 1 q2.
  Proof using HΦ. by rewrite !shares_pos Qp.mul_add_distr_l weight_add. Qed.

  Lemma stock_take n m : 0 ≤ m → stock n ==∗ stock (n + m) ∗ shares m 1.
  Proof using HΦ.
    iIntros (Hm) "H". destruct m as [|p|]; [rewrite Z.add_0_r; iFrame; by iLeft| |lia].
    rewrite shares_pos Qp.mul_1_r.
    iDestruct "H" as "[(-> & Hγ & HΦ)|(%q & %q' & %r & -> & %Hq & Hγ & HΦ)]".
    - rewrite -{1}Qp.half_half HΦ. iDestruct "HΦ" as "[HΦ1 HΦ2]".
      iMod (own_update with "Hγ") as "[H● H◯]".
      { by apply auth_update_alloc,
          (alloc_option_local_update (A:=prodR fracR ufracR) ((1 / 2)%Qp, pos_to_Qp p)). }
      iSplitL "H● HΦ1"; [iRight; iExists _, _, _|iExists _]; iFrame; auto using Qp.half_half.
    - rewrite -{1}(Qp.div_2 q') HΦ. iDestruct "HΦ" as "[HΦ1 HΦ2]".
      assert (q' / 2 + q + q' / 2 = 1)%Qp as Hsum.
      { by rewrite (comm Qp.add _ q) -assoc Qp.div_2. }
      iMod (own_update with "Hγ") as "[H● H◯]".
      { apply auth_update_alloc, (op_local_update_discrete _ _ (claim (q' / 2) (pos_to_Qp p))).
        intros _. split; [|done]. apply frac_valid. rewrite -Hsum. apply Qp.le_add_l. }
      iSplitL "H● HΦ1"; [|iExists _; by iFrame].
      iRight. iExists (q' / 2 + q)%Qp, _, (p + r)%positive. rewrite -pos_to_Qp_add.
      iFrame. iPureIntro. auto with lia.
  Qed.

  Lemma stock_return n m : stock n -∗ shares m 1 ==∗ stock (n - m).
  Proof using HΦ.
    iIntros "H Hm". iDestruct "H" as "[(-> & Hγ & HΦ)|(%q & %q' & %r & -> & %Hq & H● & HΦ)]".
    { iDestruct (no_shares_shares with "Hγ Hm") as %->. iLeft. by iFrame. }
    iDestruct "Hm" as "[->|(%p & -> & %s & H◯ & HΦs)]"; [iRight; iExists _, _, _; by iFrame|].
    rewrite Qp.mul_1_r.
    iDestruct (weight_included with "H● H◯") as %[[-> ->]|(s' & p' & -> & ->)].
    - iMod (own_update_2 with "H● H◯") as "Hγ".
      { apply auth_update_dealloc. rewrite -{1}(right_id None op (claim _ _)).
        apply cancel_local_update_unit, _. }
      iLeft. iFrame "Hγ". rewrite -Hq HΦ. iFrame. iPureIntro. lia.
    - rewrite -pos_to_Qp_add. iMod (own_update_2 with "H● H◯") as "Hγ".
      { apply auth_update_dealloc,
          (cancel_local_update_unit (claim s (pos_to_Qp p)) (claim s' (pos_to_Qp p'))); apply _. }
      iRight. iExists s', (s + q')%Qp, p'. rewrite HΦ. iFrame. iPureIntro.
      split; [lia|]. by rewrite assoc (comm Qp.add s').
  Qed.
End stock.

Lemma no_shares_alloc `{!inG Σ stockR} : ⊢ |==> ∃ γ, no_shares γ.
Proof. by apply own_alloc, auth_auth_valid. Qed.
