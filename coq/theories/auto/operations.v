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

  (** [q] is the share of the handle, and [s] that of the token shown. *)
  Definition case_post (q : Qp) (shown : option string) (s : Qp) (x : case) : iProp Σ :=
    all_of (⌜case_when x⌝%I :: access p q ++ glimpse p shown s ++ contents p t (case_transfer x) ++
      match case_sole x with
      | Some (mine, known) => [sole T (p_address p) (map (pair t) mine) known]
      | None => []
      end).

  Local Lemma balanced_step shown paid got pl open open' pre post frame c c' : pl ∈ p_pools p →
    on_shown shown (λ k, amount pre k ≤ amount post k) →
    holds_tokens sh paid (less_shown shown pre pre) →
    holds_tokens sh got (less_shown shown pre post) →
    (∀ k, c k = amount pre k + tally frame k) → (∀ k, c' k = amount post k + tally frame k) →
    (open' = false → pool_size pl c' = 0) →
    Z.b2z open' + holds_resource got pl ≤ Z.b2z open + holds_resource paid pl →
    balanced p t paid got pl open open' c c' (count_at (tied pre ⊕ frame))
      (count_at (tied post ⊕ frame)).
  Proof.
    rewrite /holds_tokens !every_spec /balanced. intros Hpl Hback Hpaid Hgot Hc Hc' Hclosed Hbalance.
    rewrite Hpaid // Hgot //. revert Hclosed. rewrite /pool_size Hc Hc'.
    pose proof (amount_nonneg post (pool_name pl)).
    assert (∃ n, n ≤ amount post (pool_name pl) ∧
      ∀ l, less_shown shown pre l (pool_name pl) = amount l (pool_name pl) - n) as (n & ? & Hn).
    { destruct shown as [k|]; simpl; [destruct (String.eqb_spec (pool_name pl) k) as [->|]|];
        [by eauto|exists 0; split; intros; lia..]. }
    rewrite !Hn.
    destruct (pool_carried pl); intros Hclosed; split_and!; try done; try lia.
    intros o'. rewrite !count_at_tie /only_at. case_decide; lia.
  Qed.

  Local Lemma paid_frame needs shown o pre paid cases (ω : total S) c :
    operation_ok_given sh needs shown o pre paid cases →
    (∀ k, c k = tally ω k) → needs c → on_shown shown (λ k, 0 < c k) →
    (∀ pl, pl ∈ p_pools p → given (transfer_tokens paid) (pool_name pl)
      ≤ pool_size pl (count_at ω (place T t (pool_name pl)))) →
    ∃ frame, ω = tied pre ⊕ frame.
  Proof.
    intros [_ Hpaid Hshown Hpooled _ _ _] Hc Hneeds Hseen Hbound. apply count_at_frame. intros k.
    rewrite /holds_tokens every_spec in Hpaid. rewrite every_spec in Hpooled.
    destruct (decide (0 < amount pre k)) as [(n & Hk & Hn)%amount_positive|]; last first.
    { pose proof (count_at_nonneg ω (place T t k) k). lia. }
    destruct (Hpooled _ Hk Hn) as [(pl & Hpl & Hcarried & Hname)%pooled_spec|[Hglobal Henough]].
    - move: (Hbound pl Hpl). rewrite Hpaid // /pool_size Hcarried Hname /=.
      destruct shown as [k'|]; simpl in *; [|done]. destruct (String.eqb_spec k k') as [<-|]; [|done].
      destruct Hshown as (Hglobal & ? & _). rewrite all_mine_global // -Hc. lia.
    - rewrite all_mine_global // -Hc. by apply Henough.
  Qed.

  Local Lemma commit g q shown s paid pre post frame c x :
    let c' k := amount post k + tally frame k in
    holds_tokens sh paid (less_shown shown pre pre) →
    (∀ k, c k = amount pre k + tally frame k) → case_when x →
    case_ok sh shown paid c c' (tally frame) pre post x →
    governs p g -∗ own_key p g q -∗ glimpsed p g shown s -∗ portions p g t paid -∗
    atomic_cell (p_address p) S (tied post ⊕ frame) -∗
    ([∗ list] pl ∈ p_pools p, pool_state p g pl (pool_open pl c) c (count_at (tied pre ⊕ frame))) -∗
    (if sh_guarded sh then key p g 1 else emp) -∗ p_state p c' -∗
    (protocol_body p g ={∅,⊤}=∗ emp) ∧ (cinv_own (g_invariant g) 1 ={∅,⊤}=∗ emp) ={∅,⊤}=∗
    case_post q shown s x.
  Proof.
    iIntros (c' Hpaid Hc Hwhen Hok) "#Hg Hown Hshown Hpaid Ha Hpools Hspare Hstate Hclose".
    iPoseProof "Hg" as "[_ %Hfrac]".
    assert (∀ k, c' k = tally (tied post ⊕ frame) k) as Hc' by (intros;
      by rewrite tally_op tally_tie).
    rewrite /case_post all_of_spec big_sepL_cons !big_sepL_app.
    iDestruct (scatter_access with "Hg Hown") as "$".
    iDestruct (scatter_glimpse with "Hg Hshown") as "$". iFrame (Hwhen).
    rewrite /case_ok in Hok. destruct (case_sole x) as [[mine known]|].
    - destruct Hok as (-> & Hnone & Hgot & Hknown & Hmine & Hpools).
      destruct shown; [done|]. rewrite every_spec in Hpools.
      iMod (pools_exchange _ _ _ _ (case_transfer x) _ (λ _, false) _ (tally frame)
        with "Hpools Hpaid") as "[Hpools Hgot]"; [done|..].
      { intros pl Hpl. destruct (Hpools pl Hpl).
        apply (balanced_step None _ _ _ _ _ _ []); simpl; done || lia. }
      iDestruct (scatter_contents with "Hg Hgot") as "$"; [done|].
      iDestruct (pools_closed with "Hpools Hspare") as "[Hslot Hc]".
      iDestruct "Hclose" as "[_ Hclose]". iMod ("Hclose" with "Hc") as "_".
      iModIntro. iSplitL; [|done]. iExists _, g. iFrame. iPureIntro.
      revert Hknown Hmine. rewrite /agrees !every_spec. intros Hknown Hmine. split.
      + intros kn Hkn. rewrite -Hc'. by apply Hknown.
      + intros ? (k & -> & ?)%elem_of_list_fmap. by apply all_mine_tie, Hmine.
    - destruct Hok as (Hinv & Hgot & Hback & Hpools). rewrite every_spec in Hpools.
      iMod (pools_exchange _ _ _ _ (case_transfer x) _ (λ pl, pool_open pl c') _ c'
        with "Hpools Hpaid") as "[Hpools Hgot]"; [done|..].
      { intros pl Hpl. destruct (Hpools pl Hpl).
        apply (balanced_step shown _ _ _ _ _ _ post); done || lia. }
      iDestruct (scatter_contents with "Hg Hgot") as "$"; [done|].
      iDestruct "Hclose" as "[Hclose _]". iMod ("Hclose" with "[-]"); [|done].
      iExists _, c'. by iFrame.
  Qed.

  (** What the protocol's state shows before an operation, and how it then moves on. *)
  Definition state_step (o : operation) (pre : amounts) (needs : counts → Prop) (Q : Z → iProp Σ)
      : iProp Σ :=
    (∀ c, ⌜sh_invariant sh c ∧ ∀ k, 0 ≤ c k⌝ -∗ p_state p c -∗ ⌜needs c⌝) ∧
    (∀ v c c', ⌜moves sh t o pre v c c'⌝ -∗ ⌜needs c⌝ -∗ p_state p c ==∗ p_state p c' ∗ Q v).

  Theorem protocol_operation_with needs Q q shown s o pre paid cases :
    operation_ok_given sh needs shown o pre paid cases →
    ⊢ {{ all_of (access p q ++ glimpse p shown s ++ contents p t paid) ∗ state_step o pre needs Q }}
        perform o (p_address p) @ t
      {{ v, one_of (map (case_post q shown s) (cases v)) ∗ Q v }}.
  Proof.
    intros Hok. pose proof Hok as [Hpre Hpaid Hshown _ Haccess' Hguard Hcases].
    assert (on_shown shown (λ _, False) → grants_access p paid) as Haccess.
    { intros ??. by apply Haccess'. }
    iIntros "!>" (c (eo & e & -> & Ho & He)) "[H Hstep]". rewrite all_of_spec.
    iDestruct (gather with "H") as (g) "[#Hg H]"; [done|]. iCombine "H Hstep" as "H".
    iApply (wp_atomic_op_retry _ _ _ _ _ _ _ S with "[] H"); [done..|]. iIntros "!> [H Hstep]".
    iMod (protocol_open with "Hg H") as "((Hown & Hshown & Hpaid) & Hbody & Hclose)"; [done|].
    iIntros "!> !>". iDestruct "Hbody" as (ω c) "(Ha & %Hc & %Hinv & Hpools & Hspare & Hstate)".
    iDestruct (pools_bound with "Hpools Hpaid") as %Hbound; [done|].
    iAssert ⌜on_shown shown (λ k, 0 < c k)⌝%I as %Hseen.
    { destruct shown; [|done]. iDestruct "Hshown" as "[_ H]".
      iApply (pools_seen with "Hpools H"). apply Hshown. }
    iAssert ⌜needs c⌝%I as %Hneeds.
    { iDestruct "Hstep" as "[H _]". iApply ("H" with "[%] Hstate"). split; [done|].
      intros k. rewrite Hc. apply tally_nonneg. }
    destruct (paid_frame _ _ _ _ _ _ _ _ Hok Hc Hneeds Hseen Hbound) as [frame ->].
    assert (∀ k, c k = amount pre k + tally frame k) as Hbefore.
    { intros k. by rewrite Hc tally_op tally_tie. }
    iExists _. iFrame "Ha". iSplit.
    { iPureIntro. apply available_intro, guard_allows_holds, (Hguard _ c); [done| |done..].
      intros k. rewrite -Hc Hbefore. pose proof (tally_nonneg frame k). lia. }
    iSplit.
    - iIntros "Ha {$Hown $Hshown $Hpaid $Hstep}". iDestruct "Hclose" as "[Hclose _]".
      iApply "Hclose". iExists _, c. by iFrame.
    - iIntros (v ω' Hstep Hconsistent) "Ha".
      destruct (tied_step_frame _ _ _ _ _ _ Hpre Hstep) as (post' & Hpost & ->).
      apply fmap_Some in Hpost as (post & Hpost & ->).
      destruct (Hcases t v post frame c)
        as [(x & Hx & Hwhen)%some_spec Hall]; auto using tally_nonneg.
      rewrite every_spec in Hall. iDestruct "Hstep" as "[_ Hstep]".
      iMod ("Hstep" $! v c (λ k, amount post k + tally frame k) with "[%] [//] Hstate")
        as "[Hstate $]"; [exists post, frame; split_and!; auto using tally_nonneg|].
      rewrite -(one_of_intro _ (case_post q shown s x)); [|by apply elem_of_list_fmap_1].
      iApply (commit with "Hg Hown Hshown Hpaid Ha Hpools Hspare Hstate Hclose"); auto.
  Qed.

  Theorem protocol_operation q shown s o pre paid cases : stateless p →
    operation_ok sh shown o pre paid cases →
    ⊢ {{ all_of (access p q ++ glimpse p shown s ++ contents p t paid) }}
        perform o (p_address p) @ t
      {{ v, one_of (map (case_post q shown s) (cases v)) }}.
  Proof.
    iIntros (Hstate Hok) "!> %c %Hc H".
    iPoseProof (protocol_operation_with _ (λ _, emp%I) q _ s _ _ _ _ Hok) as "#Hrule".
    iApply (wp_wand with "(Hrule [//] [$H])"); [|by iIntros (v) "[$ _]"].
    rewrite /state_step Hstate. iSplit; auto.
  Qed.
End operations.
