(** The rule of an atomic operation under a protocol. *)
From Tied.auto Require Export transfers.
From Tied.logic Require Export triples.
Local Open Scope Z_scope.

Section operations.
  Context `{!tiedGS Σ, !protocolG Σ} (p : protocol Σ) (t : tid).
  Notation sh := (p_shape p).
  Notation T := (p_table p).
  Notation S := (table_spec T).
  Notation tied l := (@tie S t (split_amounts T l)).

  Definition case_post (q : Qp) (x : case) : iProp Σ :=
    all_of (⌜case_when x⌝%I :: access p q ++ contents p t (case_transfer x) ++
      match case_sole x with
      | Some (mine, known) => [sole T (p_address p) (map (pair t) mine) known]
      | None => []
      end).

  Local Lemma balanced_step paid got pl open open' pre post frame c c' : pl ∈ p_pools p →
    holds_tokens sh paid (amount pre) → holds_tokens sh got (amount post) →
    (∀ k, c k = amount pre k + tally frame k) → (∀ k, c' k = amount post k + tally frame k) →
    (open' = false → pool_size pl c' = 0) →
    Z.b2z open' + holds_resource got pl ≤ Z.b2z open + holds_resource paid pl →
    balanced p t paid got pl open open' c c' (count_at (tied pre ⊕ frame))
      (count_at (tied post ⊕ frame)).
  Proof.
    rewrite /holds_tokens !every_spec /balanced. intros Hpl Hpaid Hgot Hc Hc' Hclosed Hbalance.
    rewrite Hpaid // Hgot //. revert Hclosed. rewrite /pool_size Hc Hc'.
    pose proof (amount_nonneg post (pool_name pl)).
    destruct (pool_carried pl); intros Hclosed; split_and!; try done; try lia.
    intros o'. rewrite !count_at_tie. lia.
  Qed.

  Local Lemma paid_frame o pre paid cases (ω : total S) : operation_ok sh o pre paid cases →
    (∀ pl, pl ∈ p_pools p → given (transfer_tokens paid) (pool_name pl)
      ≤ pool_size pl (count_at ω (place T t (pool_name pl)))) →
    ∃ frame, ω = tied pre ⊕ frame.
  Proof.
    intros [_ Hpaid Hpooled _ _] Hbound. apply count_at_frame. intros k.
    rewrite /holds_tokens every_spec in Hpaid. rewrite every_spec in Hpooled.
    destruct (decide (0 < amount pre k)) as [(n & Hk & Hn)%amount_positive|].
    - apply (Hpooled _ Hk), some_spec in Hn as (pl & Hpl & Hboth).
      apply andb_prop in Hboth as [Hcarried Hname%String.eqb_eq].
      move: (Hbound pl Hpl). by rewrite Hpaid // /pool_size Hcarried Hname.
    - pose proof (count_at_nonneg ω (place T t k) k). lia.
  Qed.

  Local Lemma commit g q paid pre post frame c x :
    holds_tokens sh paid (amount pre) → (∀ k, c k = amount pre k + tally frame k) → case_when x →
    case_ok sh paid c (λ k, amount post k + tally frame k) (tally frame) post x →
    governs p g -∗ own_key p g q -∗ portions p g t paid -∗
    atomic_cell (p_address p) S (tied post ⊕ frame) -∗
    ([∗ list] pl ∈ p_pools p, pool_state p g pl (pool_open pl c) c (count_at (tied pre ⊕ frame))) -∗
    (if sh_guarded sh then key p g 1 else emp) -∗
    (protocol_body p g ={∅,⊤}=∗ emp) ∧ (cinv_own (g_invariant g) 1 ={∅,⊤}=∗ emp) ={∅,⊤}=∗
    case_post q x.
  Proof.
    iIntros (Hpaid Hc Hwhen Hok) "#Hg Hown Hpaid Ha Hpools Hspare Hclose".
    iPoseProof "Hg" as "[_ %Hfrac]". set (c' k := amount post k + tally frame k) in *.
    assert (∀ k, c' k = tally (tied post ⊕ frame) k) as Hc' by (intros;
      by rewrite tally_op tally_tie).
    rewrite /case_post all_of_spec big_sepL_cons !big_sepL_app.
    iDestruct (scatter_access with "Hg Hown") as "$". iFrame (Hwhen).
    rewrite /case_ok in Hok. destruct (case_sole x) as [[mine known]|].
    - destruct Hok as (-> & Hgot & Hknown & Hmine & Hpools). rewrite every_spec in Hpools.
      iMod (pools_exchange _ _ _ _ (case_transfer x) _ (λ _, false) _ (tally frame)
        with "Hpools Hpaid") as "[Hpools Hgot]"; [done|..].
      { intros pl Hpl. destruct (Hpools pl Hpl).
        apply (balanced_step _ _ _ _ _ _ []); simpl; done || lia. }
      iDestruct (scatter_contents with "Hg Hgot") as "$"; [done|].
      iDestruct (pools_closed with "Hpools Hspare") as "[Hslot Hc]".
      iDestruct "Hclose" as "[_ Hclose]". iMod ("Hclose" with "Hc") as "_".
      iModIntro. iSplitL; [|done]. iExists _, g. iFrame. iPureIntro.
      revert Hknown Hmine. rewrite /agrees !every_spec. intros Hknown Hmine. split.
      + intros kn Hkn. rewrite -Hc'. by apply Hknown.
      + intros ? (k & -> & ?)%elem_of_list_fmap. by apply all_mine_tie, Hmine.
    - destruct Hok as (Hinv & Hgot & Hpools). rewrite every_spec in Hpools.
      iMod (pools_exchange _ _ _ _ (case_transfer x) _ (λ pl, pool_open pl c') _ c'
        with "Hpools Hpaid") as "[Hpools Hgot]"; [done|..].
      { intros pl Hpl. destruct (Hpools pl Hpl).
        apply (balanced_step _ _ _ _ _ _ post); done || lia. }
      iDestruct (scatter_contents with "Hg Hgot") as "$"; [done|].
      iDestruct "Hclose" as "[Hclose _]". iMod ("Hclose" with "[-]"); [|done].
      iExists _, c'. by iFrame.
  Qed.

  Theorem protocol_operation q o pre paid cases : operation_ok sh o pre paid cases →
    ⊢ {{ all_of (access p q ++ contents p t paid) }} perform o (p_address p) @ t
      {{ v, one_of (map (case_post q) (cases v)) }}.
  Proof.
    intros Hok. pose proof Hok as [Hpre Hpaid _ Hguard Hcases].
    assert (grants_access p paid) as Haccess.
    { intros (pl & Hpl & ?)%Hguard%some_spec. apply some_spec. exists pl.
      rewrite /holds_tokens every_spec in Hpaid. by rewrite Hpaid. }
    iIntros "!>" (c (eo & e & -> & Ho & He)) "H". rewrite all_of_spec.
    iDestruct (gather with "H") as (g) "[#Hg H]"; [done|].
    iApply (wp_atomic_op_retry _ _ _ _ _ _ _ S with "[] H"); [done..|]. iIntros "!> [Hown Hpaid]".
    iMod (protocol_open with "Hg Hown Hpaid") as "(Hown & Hpaid & Hbody & Hclose)"; [done|].
    iIntros "!> !>". iDestruct "Hbody" as (ω c) "(Ha & %Hc & %Hinv & Hpools & Hspare)".
    iDestruct (pools_bound with "Hpools Hpaid") as %Hbound.
    destruct (paid_frame _ _ _ _ _ Hok Hbound) as [frame ->].
    iExists _. iFrame "Ha". iSplit; [iPureIntro; by eexists _, frame|]. iSplit.
    - iIntros "Ha {$Hown $Hpaid}". iDestruct "Hclose" as "[Hclose _]".
      iApply "Hclose". iExists _, c. by iFrame.
    - iIntros (v ω' (pre' & post' & frame' & Hpre' & Hpost & Heq & ->) Hconsistent) "Ha".
      rewrite Hpre in Hpre'. injection Hpre' as <-. apply mop_cancel in Heq as <-.
      apply fmap_Some in Hpost as (post & Hpost & ->).
      assert (∀ k, c k = amount pre k + tally frame k) as Hbefore.
      { intros k. by rewrite Hc tally_op tally_tie. }
      destruct (Hcases t v post frame c)
        as [(x & Hx & Hwhen)%some_spec Hall]; auto using tally_nonneg.
      rewrite every_spec in Hall.
      rewrite -(one_of_intro _ (case_post q x)); [|by apply elem_of_list_fmap_1].
      iApply (commit with "Hg Hown Hpaid Ha Hpools Hspare Hclose"); auto.
  Qed.
End operations.
