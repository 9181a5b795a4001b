(** Who holds how many tokens of one kind: a thread, or [None] for a global token.
    Only threads get receipts: the stock counts the global tokens, which may be divided. *)
From iris.algebra Require Import auth functions numbers.
From iris.proofmode Require Export proofmode.
From iris.base_logic.lib Require Export own.
From Tied.compat Require Import iris.
From Tied.prelude Require Import base.
Local Open Scope Z_scope.

Definition entriesUR : ucmra := discrete_funUR (λ _ : option tid, natUR).
Definition ledgerR : cmra := authR entriesUR.

Definition only_at (o : option tid) (n : Z) (o' : option tid) : Z :=
  if decide (o = o') then n else 0.

Section ledger.
  Context `{!inG Σ ledgerR} (γ : gname).

  Local Definition entry o n : entriesUR := λ o', Z.to_nat (only_at o n o').

  (** All receipts together stay within [limit]. *)
  Definition ledger (limit : option tid → Z) : iProp Σ :=
    ∃ f : entriesUR, own γ (● f) ∗ ⌜∀ t, Z.of_nat (f (Some t)) ≤ limit (Some t)⌝.
  Definition receipt (o : option tid) (n : Z) : iProp Σ :=
    if o is None then True else ⌜n = 0⌝ ∨ own γ (◯ entry o n).

  Lemma receipt_0 o : ⊢ receipt o 0.
  Proof. destruct o; [by iLeft|done]. Qed.

  Global Instance ledger_timeless limit : Timeless (ledger limit).
  Proof. apply _. Qed.

  Lemma receipt_add o n m : 0 ≤ n → 0 ≤ m → receipt o (n + m) ⊣⊢ receipt o n ∗ receipt o m.
  Proof.
    intros Hn Hm. destruct o as [t|]; [set (o := Some t)|by rewrite /= left_id].
    assert (∀ k, k ≠ 0 → receipt o k ⊣⊢ own γ (◯ entry o k)) as Hpos.
    { intros k ?. rewrite /receipt /o bi.pure_False // left_id //. }
    assert (receipt o 0 ⊣⊢ True) as Hzero by (rewrite /receipt /o; iSplit; auto).
    destruct (decide (n = 0)) as [->|]; [by rewrite Z.add_0_l Hzero left_id|].
    destruct (decide (m = 0)) as [->|]; [by rewrite Z.add_0_r Hzero right_id|].
    rewrite !Hpos; [|lia..]. rewrite -own_op -auth_frag_op. do 2 f_equiv. intros o'.
    rewrite discrete_fun_lookup_op nat_op /entry /only_at. apply leibniz_equiv_iff.
    case_decide; lia.
  Qed.

  Lemma ledger_receipt limit t n : ledger limit -∗ receipt (Some t) n -∗ ⌜n ≤ limit (Some t)⌝.
  Proof.
    iIntros "(%f & H● & %Hf) [->|H◯]"; specialize (Hf t); [iPureIntro; lia|].
    iDestruct (own_valid_2 with "H● H◯") as %[Hincl _]%auth_both_valid_discrete. iPureIntro.
    apply (discrete_fun_included_spec_1 _ _ (Some t)), nat_included in Hincl.
    rewrite /entry /only_at decide_True // in Hincl. lia.
  Qed.

  Lemma ledger_exchange limit limit' o n m : 0 ≤ n → 0 ≤ m →
    (∀ o', limit o' - only_at o n o' + only_at o m o' ≤ limit' o') →
    ledger limit -∗ receipt o n ==∗ ledger limit' ∗ receipt o m.
  Proof.
    iIntros (Hn Hm Hlimit) "(%f & H● & %Hf) Hn". destruct o as [t|]; last first.
    { iSplitL; [|done]. iExists f. iFrame. iPureIntro. intros u.
      move: (Hf u) (Hlimit (Some u)). rewrite /only_at. case_decide; [done|lia]. }
    set (o := Some t) in *.
    iAssert (|==> own γ (◯ entry o n))%I with "[Hn]" as ">H◯".
    { iDestruct "Hn" as "[->|$]"; [|done]. iMod (own_unit (authUR entriesUR) γ) as "H".
      iApply (own_proper with "H"). change ε with (◯ ε : ledgerR). f_equiv.
      intros o'. rewrite /entry /only_at. by case_decide. }
    iDestruct (own_valid_2 with "H● H◯") as %[[rest Hrest] _]%auth_both_valid_discrete.
    iMod (own_update_2 with "H● H◯") as "[H● H◯]".
    { apply (auth_update _ _ (entry o m ⋅ rest) (entry o m)), local_update_unital_discrete.
      intros rest' _ Heq. split; [by intros ?|]. intros o'.
      move: (Heq o') (Hrest o'). rewrite !discrete_fun_lookup_op !nat_op !leibniz_equiv_iff. lia. }
    iSplitL "H●"; [|by iRight]. iExists _. iFrame. iPureIntro. intros u.
    move: (Hrest (Some u)) (Hf u) (Hlimit (Some u)).
    rewrite !discrete_fun_lookup_op !nat_op leibniz_equiv_iff /entry /only_at. case_decide; lia.
  Qed.
End ledger.

Lemma ledger_alloc `{!inG Σ ledgerR} : ⊢ |==> ∃ γ, ledger γ (λ _, 0).
Proof.
  iMod (own_alloc (● ε : ledgerR)) as (γ) "H"; [by apply auth_auth_valid|].
  iExists γ, ε. by iFrame.
Qed.
