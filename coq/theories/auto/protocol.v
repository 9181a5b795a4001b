(** Protocols: an invariant that holds an atomic location, and the resources that its tokens own.

    Every token and every handle carries a share of one key, which says which invariant governs
    the address and keeps that invariant alive. Whoever gathers the whole key has the location to
    themselves again, and may free it or put it under another protocol. *)
From iris.base_logic.lib Require Export cancelable_invariants ghost_var.
From Tied.auto Require Export counting_permissions places shape.
From Tied.logic Require Export ghost_state.
Local Open Scope Z_scope.

Record ghosts :=
  Ghosts { g_invariant : gname; g_stock : string → gname; g_ledger : string → gname }.

Class protocolG (Σ : gFunctors) := {
  protocol_cinvG : cinvG Σ;
  protocol_ghostsG : ghost_varG Σ ghosts;
  protocol_stockG : inG Σ stockR;
  protocol_ledgerG : inG Σ ledgerR;
}.
Global Existing Instances protocol_cinvG protocol_ghostsG protocol_stockG protocol_ledgerG.
Definition protocolΣ : gFunctors := #[cinvΣ; ghost_varΣ ghosts; GFunctor stockR; GFunctor ledgerR].
Global Instance subG_protocolG Σ : subG protocolΣ Σ → protocolG Σ.
Proof. solve_inG. Qed.

(** [p_state] is whatever else the invariant holds, by the counts. *)
Record protocol (Σ : gFunctors) := Stateful {
  p_shape : shape;
  p_address : loc;
  p_resources : list (string * (Qp → iProp Σ));
  p_state : counts → iProp Σ;
}.
Global Arguments Stateful {_}.
Global Arguments p_state {_}.
Global Arguments p_shape {_}.
Global Arguments p_address {_}.
Global Arguments p_resources {_}.
Definition Protocol {Σ} sh a resources : protocol Σ := Stateful sh a resources (λ _, emp%I).
Definition stateless {Σ} (p : protocol Σ) : Prop := p_state p = λ _, emp%I.
Notation p_table p := (sh_table (p_shape p)).
Notation p_pools p := (sh_pools (p_shape p)).

Definition protocolN : namespace := nroot .@ "protocol".

Section definitions.
  Context `{!tiedGS Σ, !protocolG Σ}.

  Definition slot (a : loc) (q : Qp) (g : ghosts) : iProp Σ := ∃ γ, mark a q γ ∗ ghost_var γ q g.

  (** The location with all its tokens. [mine] says where the local ones are. *)
  Definition sole (T : table) (a : loc) (mine : list (tid * string)) (known : amounts) : iProp Σ :=
    ∃ (ω : total (table_spec T)) g, atomic_cell a (table_spec T) ω ∗ slot a 1 g ∗
      ⌜agrees known (tally ω)⌝ ∗ ⌜every mine (λ tk, all_mine ω tk.1 tk.2)⌝.

  (** A location of one's own that has had no operation. Unlike [sole], it gives all the counts. *)
  Definition untouched (T : table) (a : loc) : iProp Σ :=
    ∃ g, atomic_cell a (table_spec T) (total_start (table_spec T)) ∗ slot a 1 g.

  Lemma untouched_sole known T a :
    agrees known (global_amount T (tb_start T)) → untouched T a -∗ sole T a [] known.
  Proof.
    iIntros (Hknown) "(%g & Ha & Hslot)". iExists _, g. iFrame "Ha Hslot". iPureIntro.
    split; [|done]. revert Hknown. rewrite /agrees !every_spec. intros Hknown kn ?.
    rewrite tally_start; auto.
  Qed.

  Context (p : protocol Σ).

  Definition resource (k : string) : Qp → iProp Σ :=
    match find_name k (p_resources p) with Some P => P | None => λ _, emp%I end.

  Definition whole_key (g : ghosts) (q : Qp) : iProp Σ :=
    slot (p_address p) q g ∗ cinv_own (g_invariant g) q.

  (** The key comes in equal parts: one for each pool, and one for the handle. *)
  Definition key (g : ghosts) (q : Qp) : iProp Σ :=
    whole_key g (q / pos_to_Qp (Pos.of_succ_nat (length (p_pools p)))).

  Definition stocked (g : ghosts) (k : string) (q : Qp) : iProp Σ := key g q ∗ resource k q.

  Definition held (g : ghosts) (o : option tid) (k : string) (n : Z) (q : Qp) : iProp Σ :=
    shares (g_stock g k) (stocked g k) n q ∗ receipt (g_ledger g k) o n.

  Definition kept (g : ghosts) (k : string) (open : bool) (n : Z) : iProp Σ :=
    if open then stock (g_stock g k) (stocked g k) n
    else (⌜n = 0⌝ ∗ no_shares (g_stock g k) ∗ key g 1)%I.

  Definition pool_state (g : ghosts) (pl : pool) (open : bool) (c : counts)
      (owners : option tid → counts) : iProp Σ :=
    kept g (pool_name pl) open (pool_size pl c) ∗
    ledger (g_ledger g (pool_name pl)) (λ o, pool_size pl (owners o)).

  Definition protocol_body (g : ghosts) : iProp Σ :=
    ∃ (ω : total (table_spec (p_table p))) c,
      atomic_cell (p_address p) (table_spec (p_table p)) ω ∗
      ⌜∀ k, c k = tally ω k⌝ ∗ ⌜sh_invariant (p_shape p) c⌝ ∗
      ([∗ list] pl ∈ p_pools p, pool_state g pl (pool_open pl c) c (count_at ω)) ∗
      (if sh_guarded (p_shape p) then key g 1 else emp) ∗ p_state p c.

  Definition divisible : Prop :=
    every (p_pools p) (λ pl, pool_carried pl = true → Fractional (resource (pool_name pl))).
  Definition governs (g : ghosts) : iProp Σ :=
    cinv protocolN (g_invariant g) (protocol_body g) ∗ ⌜divisible⌝.

  (** [n] tokens of kind [k], owned by the thread [o] if they are local. A global token can
      be divided into fractions [q]. *)
  Definition token_share (o : option tid) (k : string) (n : Z) (q : Qp) : iProp Σ :=
    ⌜n = 0⌝ ∨ ⌜0 < n⌝ ∗ ⌜Fractional (resource k)⌝ ∗ ∃ g, governs g ∗ held g o k n q.
  Definition token (o : option tid) (k : string) (n : Z) : iProp Σ := token_share o k n 1.
  Definition handle (q : Qp) : iProp Σ := ∃ g, governs g ∗ key g q.
End definitions.

Section keys.
  Context `{!tiedGS Σ, !protocolG Σ} (p : protocol Σ).

  Lemma slot_agree a q1 q2 g1 g2 : slot a q1 g1 -∗ slot a q2 g2 -∗ ⌜g1 = g2⌝.
  Proof.
    iIntros "(%γ1 & Hm1 & H1) (%γ2 & Hm2 & H2)". iDestruct (mark_agree with "Hm1 Hm2") as %->.
    iApply (ghost_var_agree with "H1 H2").
  Qed.
  Global Instance slot_fractional a g : Fractional (λ q, slot a q g).
  Proof.
    intros q1 q2. iSplit.
    - iIntros "(%γ & Hm & [H1 H2])". rewrite mark_fractional. iDestruct "Hm" as "[Hm1 Hm2]".
      iSplitL "Hm1 H1"; iExists γ; iFrame.
    - iIntros "[(%γ1 & Hm1 & H1) (%γ2 & Hm2 & H2)]". iDestruct (mark_agree with "Hm1 Hm2") as %->.
      iExists γ2. rewrite mark_fractional. iFrame.
  Qed.

  Global Instance whole_key_fractional g : Fractional (whole_key p g).
  Proof. apply fractional_sep; apply _. Qed.
  Global Instance key_fractional g : Fractional (key p g).
  Proof. intros q1 q2. by rewrite /key Qp.div_add_distr whole_key_fractional. Qed.
  Global Instance stocked_fractional g k : Fractional (resource p k) → Fractional (stocked p g k).
  Proof. intros. by apply fractional_sep; [apply key_fractional|]. Qed.
  Global Instance governs_persistent g : Persistent (governs p g).
  Proof. apply _. Qed.

  Lemma key_agree q1 q2 g1 g2 : key p g1 q1 -∗ key p g2 q2 -∗ ⌜g1 = g2⌝.
  Proof. iIntros "[H1 _] [H2 _]". iApply (slot_agree with "H1 H2"). Qed.

  Lemma key_parts g : whole_key p g 1 ⊣⊢ key p g 1 ∗ [∗ list] _ ∈ p_pools p, key p g 1.
  Proof.
    set (parts (l : list pool) := pos_to_Qp (Pos.of_succ_nat (length l))).
    trans (key p g (parts (p_pools p))); [by rewrite /key Qp.div_diag|].
    generalize (p_pools p). intros l. induction l as [|pl l IH]; [by rewrite /= right_id|].
    rewrite /= -IH -key_fractional /parts /= -Pos.add_1_l pos_to_Qp_add //.
  Qed.

  Lemma held_0 g o k s : ⊢ held p g o k 0 s.
  Proof. iSplitL; [iApply shares_0|iApply receipt_0]. Qed.
  Lemma held_key g o k n s : 0 < n →
    held p g o k n s -∗ ∃ q, key p g q ∗ (key p g q -∗ held p g o k n s).
  Proof.
    iIntros (?) "[Hs Hr]". iDestruct (shares_borrow with "Hs") as (q) "[[Hk HP] Hback]"; [done|].
    iExists q. iIntros "{$Hk $Hr} Hk". iApply "Hback". iFrame.
  Qed.
  Lemma token_held g q o k n s :
    key p g q -∗ token_share p o k n s -∗ key p g q ∗ held p g o k n s.
  Proof.
    iIntros "Hk [->|(% & _ & %g' & _ & H)]"; [iFrame; iApply held_0|].
    iDestruct (held_key with "H") as (q') "[Hk' Hback]"; [done|].
    iDestruct (key_agree with "Hk Hk'") as %->. iFrame "Hk". by iApply "Hback".
  Qed.
  Lemma held_token g o k n s : (n ≠ 0 → Fractional (resource p k)) →
    governs p g -∗ held p g o k n s -∗ token_share p o k n s.
  Proof.
    iIntros (Hk) "Hg H". destruct (decide (n = 0)); [by iLeft|iRight].
    iAssert ⌜0 ≤ n⌝%I as %?; [iDestruct "H" as "[H _]"; by iApply shares_nonneg|].
    do 2 (iSplit; [by auto with lia|]). iExists g. iFrame.
  Qed.
End keys.
Global Typeclasses Opaque key.
