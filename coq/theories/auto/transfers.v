(** A transfer as the assertion that an annotation would state, and as portions of one protocol. *)
From Tied.auto Require Export exchange token_laws.
Local Open Scope Z_scope.

(** Folds without a trailing unit, so that on a literal list they compute to what one writes. *)
Fixpoint all_of {PROP : bi} (l : list PROP) : PROP :=
  match l with [] => emp | [P] => P | P :: l => P ∗ all_of l end.
Fixpoint one_of {PROP : bi} (l : list PROP) : PROP :=
  match l with [] => False | [P] => P | P :: l => P ∨ one_of l end.

Lemma all_of_spec {PROP : bi} (l : list PROP) : all_of l ⊣⊢ [∗] l.
Proof.
  induction l as [|P [|Q l] IH]; [done|by rewrite /= right_id|]. by rewrite big_sepL_cons -IH.
Qed.
Lemma one_of_intro {PROP : bi} (l : list PROP) P : P ∈ l → P ⊢ one_of l.
Proof.
  induction 1 as [P [|Q l]|P Q [|R l] Hin IH];
    [done|apply bi.or_intro_l|by inversion Hin|by apply bi.or_intro_r'].
Qed.

Section transfers.
  Context `{!tiedGS Σ, !protocolG Σ} (p : protocol Σ) (t : tid).
  Notation owner k := (place (p_table p) t k).
  Notation guarded := (sh_guarded (p_shape p)).

  Definition access (q : Qp) : list (iProp Σ) := if guarded then [] else [handle p q].
  Definition contents (x : transfer) : list (iProp Σ) :=
    flat_map (λ pl, let k := pool_name pl in
      (if find_name k (transfer_tokens x) is Some n then [token p (owner k) k n] else []) ++
      replicate (copies (transfer_resources x) k) (resource p k 1)) (p_pools p).

  Definition own_key (g : ghosts) (q : Qp) : iProp Σ := if guarded then emp%I else key p g q.
  Definition grants_access (x : transfer) : Prop :=
    guarded = true → some (p_pools p) (λ pl, 0 < given (transfer_tokens x) (pool_name pl)).

  Local Definition item (x : transfer) (pl : pool) : iProp Σ :=
    let k := pool_name pl in
    token p (owner k) k (given (transfer_tokens x) k) ∗ whole p k (copies (transfer_resources x) k).

  Local Lemma contents_items x : [∗] contents x ⊣⊢ [∗ list] pl ∈ p_pools p, item x pl.
  Proof.
    rewrite /contents. induction (p_pools p) as [|pl l IH]; [done|].
    rewrite /= !big_sepL_app IH /item /given /whole. do 2 f_equiv.
    destruct (find_name _ _); simpl; [by rewrite right_id|].
    iSplit; [iIntros "_"; by iApply token_none|auto].
  Qed.

  Local Lemma items_portions g q x l :
    key p g q -∗ ([∗ list] pl ∈ l, item x pl) -∗
    key p g q ∗ [∗ list] pl ∈ l, portion p g t x (pool_name pl).
  Proof.
    iIntros "Hkey H". iInduction l as [|pl l] "IH"; [by iFrame|].
    iDestruct "H" as "[[Htoken $] H]". iDestruct (token_held with "Hkey Htoken") as "[Hkey $]".
    iApply ("IH" with "Hkey H").
  Qed.

  Lemma contents_portions g q x : key p g q -∗ [∗] contents x -∗ key p g q ∗ portions p g t x.
  Proof. rewrite contents_items. apply items_portions. Qed.

  Definition glimpse (shown : option string) (s : Qp) : list (iProp Σ) :=
    if shown is Some k then [token_share p None k 1 s] else [].
  Definition glimpsed (g : ghosts) (shown : option string) (s : Qp) : iProp Σ :=
    if shown is Some k then ⌜Fractional (resource p k)⌝ ∗ held p g None k 1 s else emp.

  Lemma gather q shown s x : (on_shown shown (λ _, False) → grants_access x) →
    [∗] (access q ++ glimpse shown s ++ contents x) -∗
    ∃ g, governs p g ∗ own_key g q ∗ glimpsed g shown s ∗ portions p g t x.
  Proof.
    rewrite !big_sepL_app contents_items /grants_access /access /own_key /portions.
    destruct shown as [k|]; simpl.
    { iIntros (_) "(Hown & [[%|(_ & %Hk & %g & Hg & Hheld)] _] & H)"; [lia|].
      iDestruct (held_key with "Hheld") as (q') "[Hkey Hback]"; [done|]. iExists g.
      iDestruct (items_portions with "Hkey H") as "[Hkey $]". iFrame "Hg". destruct guarded.
      - do 2 (iSplitR; [done|]). by iApply "Hback".
      - iDestruct "Hown" as "[(%g' & _ & Hown) _]". iDestruct (key_agree with "Hkey Hown") as %<-.
        iFrame "Hown". iSplitR; [done|]. by iApply "Hback". }
    intros Hx. specialize (Hx I). revert Hx. destruct guarded.
    - intros (pl & (l1 & l2 & ->)%elem_of_list_split & Hpos)%some_spec; [|done].
      iIntros "(_ & _ & H1 & [[%|(_ & _ & %g & Hg & Hheld)] HP] & H2)"; [lia|].
      iDestruct (held_key with "Hheld") as (q') "[Hkey Hback]"; [done|].
      iDestruct (items_portions with "Hkey H1") as "[Hkey H1]".
      iDestruct (items_portions with "Hkey H2") as "[Hkey H2]".
      iExists g. rewrite big_sepL_app /= !left_id. iFrame "Hg H1 H2 HP". by iApply "Hback".
    - iIntros (_) "([(%g & Hg & Hkey) _] & _ & H)". iExists g. iFrame "Hg". rewrite left_id.
      iApply (items_portions with "Hkey H").
  Qed.

  Lemma scatter_contents g x c : holds_tokens (p_shape p) x c →
    governs p g -∗ portions p g t x -∗ [∗] contents x.
  Proof.
    rewrite contents_items /holds_tokens every_spec. iIntros (Hx) "#Hg H".
    iPoseProof "Hg" as "[_ %Hfrac]". rewrite /divisible every_spec in Hfrac.
    iApply (big_sepL_impl with "H"). iIntros "!>" (i pl Hpl%elem_of_list_lookup_2) "[H $]".
    iApply (held_token with "Hg H"). rewrite Hx // /pool_size.
    destruct (pool_carried pl) eqn:Hcarried; [auto|done].
  Qed.
  Lemma scatter_access g q : governs p g -∗ own_key g q -∗ [∗] access q.
  Proof.
    rewrite /own_key /access. destruct guarded; [by auto|].
    iIntros "Hg Hkey". iSplitL; [|done]. iExists g. iFrame.
  Qed.

  Lemma scatter_glimpse g shown s : governs p g -∗ glimpsed g shown s -∗ [∗] glimpse shown s.
  Proof.
    destruct shown; [|by auto]. iIntros "Hg [% H]". iSplitL; [|done].
    by iApply (held_token with "Hg H").
  Qed.

  (** Opens the invariant. It closes with its body, or for good with its whole token. *)
  Lemma protocol_open g q shown s x : (on_shown shown (λ _, False) → grants_access x) →
    let mine := (own_key g q ∗ glimpsed g shown s ∗ portions p g t x)%I in
    governs p g -∗ mine ={⊤,∅}=∗ mine ∗ ▷ protocol_body p g ∗
    ((protocol_body p g ={∅,⊤}=∗ emp) ∧ (cinv_own (g_invariant g) 1 ={∅,⊤}=∗ emp)).
  Proof.
    iIntros (Hx mine) "[#Hinv _] H".
    iAssert (∃ q', key p g q' ∗ (key p g q' -∗ mine))%I with "[H]" as (q') "[Hkey Hback]".
    { subst mine. iDestruct "H" as "(Hown & Hshown & H)". destruct shown as [k|].
      { iDestruct "Hshown" as "[% Hheld]".
        iDestruct (held_key with "Hheld") as (q') "[Hkey Hback]"; [done|].
        iExists q'. iIntros "{$Hkey $Hown $H} Hkey". iSplitR; [done|]. by iApply "Hback". }
      move: (Hx I). rewrite /own_key /grants_access.
      destruct guarded; [|intros _; iExists q; iIntros "{$Hown $Hshown $H} $"].
      intros (pl & [i Hi]%elem_of_list_lookup & ?)%some_spec; [|done].
      iDestruct (big_sepL_lookup_acc with "H") as "[[Hheld HP] Hrest]"; [done|].
      iDestruct (held_key with "Hheld") as (q') "[Hkey Hback]"; [done|].
      iExists q'. iIntros "{$Hkey $Hown $Hshown} Hkey".
      iApply "Hrest". iFrame "HP". by iApply "Hback". }
    clearbody mine. rewrite {1 2}/key. iDestruct "Hkey" as "[Hslot Hc]".
    iMod (cinv_acc_strong with "Hinv Hc") as "($ & Hc & Hclose)"; [done|].
    iDestruct ("Hback" with "[$Hslot $Hc]") as "$".
    iApply fupd_mask_intro; [apply empty_subseteq|]. iIntros "Hmask".
    pose (E := ⊤ ∖ ↑protocolN : coPset). iSpecialize ("Hclose" $! E).
    rewrite -union_difference_L //.
    iSplit; [iIntros "Hbody"|iIntros "Hc"]; iMod "Hmask" as "_"; iMod ("Hclose" with "[-]"); auto.
  Qed.
End transfers.
