(** Splitting, joining and borrowing from tokens and handles. *)
From Tied.auto Require Export protocol.
Local Open Scope Z_scope.

Section laws.
  Context `{!tiedGS Σ, !protocolG Σ}.
  Implicit Types (p : protocol Σ) (n m : Z).

  Lemma token_none p o k n : n = 0 → ⊢ token p o k n.
  Proof. intros ->. by iLeft. Qed.
  Lemma token_nonneg p o k n : token p o k n -∗ ⌜0 ≤ n⌝.
  Proof. iIntros "[%|[% _]] !%"; lia. Qed.

  Lemma token_split n1 n2 p o k n : 0 ≤ n1 ∧ 0 ≤ n2 ∧ n = n1 + n2 →
    token p o k n -∗ token p o k n1 ∗ token p o k n2.
  Proof.
    iIntros ((H1 & H2 & ->)) "[%|(_ & %Hk & %g & #Hg & Hs & Hr)]".
    { iSplitL; iApply token_none; lia. }
    rewrite shares_add // receipt_add //.
    iDestruct "Hs" as "[Hs1 Hs2]". iDestruct "Hr" as "[Hr1 Hr2]".
    iSplitL "Hs1 Hr1"; iApply (held_token with "Hg"); iFrame.
  Qed.

  Lemma token_join n p p' o k n1 n2 : p' = p → n = n1 + n2 →
    token p o k n1 -∗ token p' o k n2 -∗ token p o k n.
  Proof.
    iIntros (-> ->) "[->|(% & %Hk & %g & #Hg & H1)] H2"; [done|].
    iDestruct (token_nonneg with "H2") as %?.
    iDestruct (held_key with "H1") as (q) "[Hkey Hback]"; [done|].
    iDestruct (token_held with "Hkey H2") as "[Hkey [Hs2 Hr2]]".
    iDestruct ("Hback" with "Hkey") as "[Hs1 Hr1]". iApply (held_token with "Hg").
    assert (0 ≤ n1) by lia. rewrite /held shares_add // receipt_add //. iFrame.
  Qed.

  Lemma token_share_borrow (P : Qp → iProp Σ) p o k s : resource p k = P →
    token_share p o k 1 s -∗ ∃ q, P q ∗ (P q -∗ token_share p o k 1 s).
  Proof.
    iIntros (<-) "[%|(_ & %Hk & %g & #Hg & Hs & Hr)]"; [lia|].
    iDestruct (shares_borrow with "Hs") as (q) "[[Hkey HP] Hback]"; [done|].
    iExists q. iIntros "{$HP} HP". iApply (held_token with "Hg").
    iFrame "Hr". iApply "Hback". iFrame.
  Qed.

  Lemma token_borrow (P : Qp → iProp Σ) p o k : resource p k = P →
    token p o k 1 -∗ ∃ q, P q ∗ (P q -∗ token p o k 1).
  Proof. apply token_share_borrow. Qed.

  Global Instance token_fractional p k : Fractional (token_share p None k 1).
  Proof.
    intros q1 q2. iSplit.
    - iIntros "[%|(_ & %Hk & %g & #Hg & Hs & _)]"; [lia|]. rewrite shares_divide.
      iDestruct "Hs" as "[H1 H2]". iSplitL "H1"; iApply (held_token with "Hg"); by iFrame.
    - iIntros "[[%|(_ & %Hk & %g & #Hg & H1)] H2]"; [lia|].
      iDestruct (held_key with "H1") as (q) "[Hkey Hback]"; [done|].
      iDestruct (token_held with "Hkey H2") as "[Hkey [H2 _]]".
      iDestruct ("Hback" with "Hkey") as "[H1 _]". iApply (held_token with "Hg").
      rewrite /held shares_divide. by iFrame.
  Qed.

  Global Instance handle_fractional p : Fractional (handle p).
  Proof.
    intros q1 q2. iSplit.
    - iIntros "(%g & #Hg & H)". rewrite key_fractional. iDestruct "H" as "[H1 H2]".
      iSplitL "H1"; iExists g; by iFrame.
    - iIntros "[(%g & #Hg & H1) (%g' & _ & H2)]". iDestruct (key_agree with "H1 H2") as %<-.
      iExists g. rewrite key_fractional. by iFrame.
  Qed.

  Lemma sole_restate (t : tid) mine mine' known T a a' known' : a = a' →
    (∀ c, agrees known c → agrees known' c ∧ every mine' (λ k, named mine k = true ∨ c k = 0)) →
    sole T a (map (pair t) mine) known -∗ sole T a' (map (pair t) mine') known'.
  Proof.
    iIntros (<- Hc) "(%ω & %g & Ha & Hslot & %Hknown & %Hmine)". iExists ω, g. iFrame. iPureIntro.
    destruct (Hc _ Hknown) as [? Hmine']. split; [done|]. rewrite !every_spec in Hmine Hmine' |- *.
    intros ? (k & -> & [Hk%named_spec|?]%Hmine')%elem_of_list_fmap; [|by apply all_mine_none].
    apply Hmine, elem_of_list_fmap. eauto.
  Qed.
End laws.
