(** One exchange between a thread and a protocol's pools. Operations, sealing and ending are all
    instances of it. *)
From Tied.auto Require Export protocol.
Local Open Scope Z_scope.

Section exchange.
  Context `{!tiedGS Σ, !protocolG Σ} (p : protocol Σ) (g : ghosts) (t : tid).
  Notation owner k := (place (p_table p) t k).

  Definition whole (k : string) (n : nat) : iProp Σ := [∗] replicate n (resource p k 1).

  Local Lemma whole_le k n m : (m ≤ n)%nat → whole k n ⊢ whole k m.
  Proof. induction 1 as [|n _ IH]; [done|]. rewrite -IH. by iIntros "[_ $]". Qed.

  (** What a thread has of one pool, and of all. *)
  Definition portion (x : transfer) (k : string) : iProp Σ :=
    held p g (owner k) k (given (transfer_tokens x) k) 1 ∗
    whole k (copies (transfer_resources x) k).
  Definition portions (x : transfer) : iProp Σ := [∗ list] pl ∈ p_pools p, portion x (pool_name pl).

  Local Lemma kept_return k open n m : (m ≠ 0 → Fractional (resource p k)) →
    kept p g k open n -∗ shares (g_stock g k) (stocked p g k) m 1 ==∗ kept p g k open (n - m).
  Proof.
    iIntros (Hk) "H Hm". destruct (decide (m = 0)) as [->|Hm%Hk]; [by rewrite Z.sub_0_r|].
    destruct open; [by iApply (stock_return with "H Hm")|].
    iDestruct "H" as "(-> & Hno & Hkey)". iDestruct (no_shares_shares with "Hno Hm") as %->.
    by iFrame.
  Qed.

  Local Lemma kept_take k open n m : 0 ≤ m → (m ≠ 0 → Fractional (resource p k) ∧ open = true) →
    kept p g k open n ==∗ kept p g k open (n + m) ∗ shares (g_stock g k) (stocked p g k) m 1.
  Proof.
    iIntros (? Hk) "H". destruct (decide (m = 0)) as [->|[? ->]%Hk]; [|by iApply stock_take].
    rewrite Z.add_0_r. iFrame. iApply shares_0.
  Qed.

  Local Lemma kept_switch k open open' paid got n :
    (open' = false → n = 0) → Z.b2z open' + Z.of_nat got ≤ Z.b2z open + Z.of_nat paid →
    kept p g k open n -∗ whole k paid -∗ kept p g k open' n ∗ whole k got.
  Proof.
    iIntros (Hn Hbalance) "H HP". destruct open, open'; simpl in *.
    - iFrame "H". iApply (whole_le with "HP"). lia.
    - rewrite Hn // stock_0. iDestruct "H" as "($ & $ & HP')". iSplit; [done|].
      iApply (whole_le k (S paid)); [lia|]. by iSplitL "HP'".
    - iDestruct (whole_le k _ (S got) with "HP") as "[HP' Hgot]"; [lia|]. iSplitR "Hgot"; [|done].
      iDestruct "H" as "(-> & Hno & Hkey)". rewrite stock_0. iFrame.
    - iFrame "H". iApply (whole_le with "HP"). lia.
  Qed.

  Local Lemma kept_nonneg k open n : kept p g k open n -∗ ⌜0 ≤ n⌝.
  Proof. destruct open; [apply stock_nonneg|by iIntros "[-> _]"]. Qed.

  Definition balanced (paid got : transfer) (pl : pool) (open open' : bool) (c c' : counts)
      (owners owners' : option tid → counts) : Prop :=
    let k := pool_name pl in
    let n := given (transfer_tokens paid) k in
    let m := given (transfer_tokens got) k in
    0 ≤ m ∧ (pool_carried pl = false → n = 0 ∧ m = 0) ∧
    pool_size pl c' = pool_size pl c - n + m ∧ (open' = false → pool_size pl c' = 0) ∧
    Z.b2z open' + holds_resource got pl ≤ Z.b2z open + holds_resource paid pl ∧
    ∀ o, pool_size pl (owners o) - only_at (owner k) n o + only_at (owner k) m o
         ≤ pool_size pl (owners' o).

  Local Lemma pool_exchange paid got pl open open' c c' owners owners' :
    (pool_carried pl = true → Fractional (resource p (pool_name pl))) →
    balanced paid got pl open open' c c' owners owners' →
    pool_state p g pl open c owners -∗ portion paid (pool_name pl) ==∗
    pool_state p g pl open' c' owners' ∗ portion got (pool_name pl).
  Proof.
    iIntros (Hfrac (Hm & Hcarried & Hsize & Hclosed & Hbalance & Howners)).
    iIntros "[Hkept Hledger] [[Hs Hr] HP]". iDestruct (shares_nonneg with "Hs") as %Hn.
    iMod (ledger_exchange with "Hledger Hr") as "[$ $]"; [done..|].
    iMod (kept_return with "Hkept Hs") as "Hkept"; [destruct (pool_carried pl); naive_solver|].
    iDestruct (kept_nonneg with "Hkept") as %?.
    iDestruct (kept_switch _ _ open' with "Hkept HP") as "[Hkept $]"; [lia|done|].
    rewrite Hsize. iApply (kept_take with "Hkept"); [done|]. intros ?. split.
    - destruct (pool_carried pl); naive_solver.
    - destruct open'; [done|lia].
  Qed.

  Lemma pools_exchange paid got (open open' : pool → bool) c c' owners owners' : divisible p →
    (∀ pl, pl ∈ p_pools p → balanced paid got pl (open pl) (open' pl) c c' owners owners') →
    ([∗ list] pl ∈ p_pools p, pool_state p g pl (open pl) c owners) -∗ portions paid ==∗
    ([∗ list] pl ∈ p_pools p, pool_state p g pl (open' pl) c' owners') ∗ portions got.
  Proof.
    rewrite /divisible every_spec /portions -big_sepL_sep -big_sepL_bupd.
    iIntros (Hfrac Hbalanced) "H1 H2". iCombine "H1 H2" as "H". rewrite -big_sepL_sep.
    iApply (big_sepL_impl with "H"). iIntros "!>" (i pl Hpl%elem_of_list_lookup_2) "[H1 H2]".
    iApply (pool_exchange with "H1 H2"); auto.
  Qed.

  Lemma pools_bound paid (open : pool → bool) c (ω : total (table_spec (p_table p))) :
    (∀ k, c k = tally ω k) →
    ([∗ list] pl ∈ p_pools p, pool_state p g pl (open pl) c (count_at ω)) -∗ portions paid -∗
    ⌜∀ pl, pl ∈ p_pools p → given (transfer_tokens paid) (pool_name pl)
      ≤ pool_size pl (count_at ω (owner (pool_name pl)))⌝.
  Proof.
    iIntros (Hc) "H1 H2 %pl %Hpl".
    iDestruct (big_sepL_elem_of with "H1") as "[Hkept Hledger]"; [done|].
    iDestruct (big_sepL_elem_of with "H2") as "[[Hs Hr] _]"; [done|].
    rewrite /place. destruct (tb_local _ _) eqn:Hlocal.
    { iApply (ledger_receipt with "Hledger Hr"). }
    assert (pool_size pl (count_at ω None) = pool_size pl c) as ->.
    { by rewrite /pool_size Hc /tally Hlocal. }
    destruct (open pl); [iApply (stock_bound with "Hkept Hs")|].
    iDestruct "Hkept" as "(-> & Hno & _)". by iDestruct (no_shares_shares with "Hno Hs") as %->.
  Qed.

  (** Any share of a token shows that there is one. *)
  Lemma pools_seen (open : pool → bool) c owners o k s : pooled (p_shape p) k →
    ([∗ list] pl ∈ p_pools p, pool_state p g pl (open pl) c owners) -∗ held p g o k 1 s -∗
    ⌜0 < c k⌝.
  Proof.
    iIntros ((pl & Hpl & Hcarried & <-)%pooled_spec) "H [Hs _]".
    iDestruct (big_sepL_elem_of with "H") as "[Hkept _]"; [done|]. rewrite /pool_size Hcarried.
    destruct (open pl); [by iApply (stock_seen with "Hkept Hs")|].
    iDestruct "Hkept" as "(_ & Hno & _)". by iDestruct (no_shares_shares with "Hno Hs") as %?.
  Qed.

  (** Closed pools hold their parts of the key. *)
  Lemma pools_closed c owners :
    ([∗ list] pl ∈ p_pools p, pool_state p g pl false c owners) -∗ key p g 1 -∗ whole_key p g 1.
  Proof.
    rewrite key_parts. iIntros "H $". iApply (big_sepL_mono with "H").
    by iIntros (???) "[(_ & _ & $) _]".
  Qed.
End exchange.
