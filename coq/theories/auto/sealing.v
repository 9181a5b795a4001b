(** Putting a location under a protocol, and taking it back for [end_atomic]. *)
From Tied.auto Require Export transfers further_cells.
Local Open Scope Z_scope.

Section sealing.
  Context `{!tiedGS Σ, !protocolG Σ}.

  Local Lemma alloc_named (Φ : gname → iProp Σ) (names : list string) :
    NoDup names → (⊢ |==> ∃ γ, Φ γ) →
    ⊢ |==> ∃ f : string → gname, [∗ list] k ∈ names, Φ (f k).
  Proof.
    intros Hnames HΦ.
    induction Hnames as [|k names Hk _ IH]; [iExists (λ _, 1%positive); simpl; auto|].
    iMod IH as (f) "H". iMod HΦ as (γ) "Hγ".
    iExists (λ k', if decide (k' = k) then γ else f k'). rewrite /= decide_True //. iFrame "Hγ".
    iApply (big_sepL_mono with "H"). intros i k' ?%elem_of_list_lookup_2. by case_decide; subst.
  Qed.

  Lemma wp_begin_untouched T t e a Φ : eval e = Some a →
    all_of (cells_holding a 0 (tb_initial T :: tb_more T)) -∗ (untouched T a -∗ Φ 0) -∗
      WP BeginAtomic e (table_spec T) @ t; ⊤ {{ Φ }}.
  Proof.
    rewrite all_of_spec cells_holding_cells.
    iIntros (He) "Ha HΦ". set (g := (Ghosts 1 (λ _, 1) (λ _, 1))%positive).
    iMod (ghost_var_alloc g) as (γ) "Hγ".
    iApply (wp_begin_cells_marked γ _ _ _ _ (table_spec T) with "Ha"); [done|].
    iIntros "!> Ha Hmark".
    iApply "HΦ". iExists g. iFrame "Ha". iExists γ. iFrame.
  Qed.

  Lemma wp_begin_sole known T t e a Φ : eval e = Some a →
    agrees known (global_amount T (tb_start T)) →
    all_of (cells_holding a 0 (tb_initial T :: tb_more T)) -∗ (sole T a [] known -∗ Φ 0) -∗
      WP BeginAtomic e (table_spec T) @ t; ⊤ {{ Φ }}.
  Proof.
    iIntros (He Hknown) "Ha HΦ". iApply (wp_begin_untouched with "Ha"); [done|].
    iIntros "H". iApply "HΦ". by iApply untouched_sole.
  Qed.

  Definition ended (T : table) (a : loc) (r : Z) : list (iProp Σ) :=
    ⌜r = 0⌝%I :: blank_cells a 0 (tb_initial T :: tb_more T).

  Lemma end_sole T t a mine known :
    ⊢ {{ sole T a mine known }} end_cells (length (tb_more T)) a @ t {{ r, all_of (ended T a r) }}.
  Proof.
    iIntros "!> %c %Hends (%ω & %g & Ha & (%γ & Hmark & _) & _)".
    iApply wp_end_cells; [done|]. iIntros (e He). iApply wp_end_cells_marked; [done|].
    iApply fupd_mask_intro; [apply empty_subseteq|]. iIntros "Hmask !>".
    iExists _, ω. iFrame "Ha". iExists γ. iIntros "{$Hmark} !> %v Ha $". iMod "Hmask" as "_".
    iModIntro. iSplit; [done|]. iIntros "Hcells". rewrite all_of_spec.
    iSplitR; [done|]. iSplitL "Ha"; eauto.
  Qed.

  Context (p : protocol Σ) (t : tid).
  Notation sh := (p_shape p).
  Notation T := (p_table p).

  Local Lemma fresh_pools a g0 : a = p_address p → NoDup (map pool_name (p_pools p)) →
    slot a 1 g0 ={⊤}=∗ ∃ g, key p g 1 ∗
      ([∗ list] pl ∈ p_pools p, pool_state p g pl false (λ _, 0) (λ _ _, 0)) ∗
      (protocol_body p g ={⊤}=∗ cinv protocolN (g_invariant g) (protocol_body p g)).
  Proof.
    iIntros (-> Hnames) "(%γ & Hmark & Hγ)".
    iMod (alloc_named _ _ Hnames no_shares_alloc) as (stocks) "Hstocks".
    iMod (alloc_named _ _ Hnames ledger_alloc) as (ledgers) "Hledgers".
    iMod (cinv_alloc_cofinite ∅ ⊤ protocolN) as (γi _) "[Hc Hinv]".
    set (g := Ghosts γi stocks ledgers). iMod (ghost_var_update g with "Hγ") as "Hγ".
    iAssert (whole_key p g 1) with "[Hmark Hγ $Hc]" as "Hkey"; [iExists γ; iFrame|].
    rewrite key_parts. iDestruct "Hkey" as "[Hkey Hkeys]". iExists g. iFrame "Hkey". iModIntro.
    iSplitR "Hinv"; [|iIntros "H"; by iApply "Hinv"].
    rewrite !(big_sepL_fmap pool_name). iCombine "Hstocks Hledgers Hkeys" as "H".
    rewrite -!big_sepL_sep.
    iApply (big_sepL_mono with "H"). iIntros (i pl _) "(Hno & Hledger & Hkey)".
    rewrite /pool_state /pool_size. destruct (pool_carried pl); by iFrame.
  Qed.

  Local Lemma protocol_seal_at (ω : total (table_spec T)) g0 mine known paid got :
    bool_decide (NoDup (map pool_name (p_pools p))) = true → divisible p →
    sealing_ok sh mine known paid got → agrees known (tally ω) →
    every (map (pair t) mine) (λ tk, all_mine ω tk.1 tk.2) →
    atomic_cell (p_address p) (table_spec T) ω -∗ slot (p_address p) 1 g0 -∗
    ([∗ list] P ∈ contents p t paid, P) -∗ p_state p (tally ω) ={⊤}=∗
    all_of (access p 1 ++ contents p t got).
  Proof.
    rewrite all_of_spec big_sepL_app.
    iIntros (Hnames%bool_decide_eq_true Hfrac Hok Hknown Hmine) "Ha Hslot Hpaid Hstate".
    destruct (Hok _ Hknown) as (Hinv & Hpaid & Hgot & Hpools).
    iMod (fresh_pools with "Hslot") as (g) "(Hkey & Hpools & Hinv)"; [done..|].
    iDestruct (contents_portions with "Hkey Hpaid") as "[Hkey Hpaid]".
    iMod (pools_exchange _ _ _ _ got (λ _, false) (λ pl, pool_open pl (tally ω)) _ (tally ω)
      _ (count_at ω)
      with "Hpools Hpaid") as "[Hpools Hgot]"; [done|..].
    { revert Hpaid Hgot Hpools Hmine. rewrite /holds_tokens !every_spec /balanced.
      intros Hpaid Hgot Hpools Hmine pl Hpl. rewrite Hpaid // Hgot //.
      destruct (Hpools pl Hpl) as (Hbalance & Hclosed & Hlocal). revert Hclosed Hlocal.
      pose proof (tally_nonneg ω (pool_name pl)). rewrite /pool_size /only_at.
      destruct (pool_carried pl); intros Hclosed Hlocal; split_and!; simpl; try done;
        try lia; intros o;
        case_decide; try done; [subst o|pose proof (count_at_nonneg ω o (pool_name pl)); lia].
      assert (all_mine ω t (pool_name pl)) as ->; [|lia].
      destruct (tb_local T (pool_name pl)) eqn:Hk; [|by apply all_mine_global].
      destruct Hlocal as [?|?%named_spec]; [done|by apply all_mine_none|].
      by apply (Hmine (t, _)), elem_of_list_fmap_1. }
    iAssert (own_key p g 1 ∗ if sh_guarded sh then key p g 1 else emp)%I
      with "[Hkey]" as "[Hown Hspare]".
    { rewrite /own_key. destruct (sh_guarded sh); iFrame. }
    iMod ("Hinv" with "[Ha Hpools Hspare Hstate]") as "#Hinv".
    { iExists ω, (tally ω). by iFrame. }
    iAssert (governs p g) as "Hg"; [by iSplit|].
    iDestruct (scatter_access with "Hg Hown") as "$". by iApply (scatter_contents with "Hg Hgot").
  Qed.

  Theorem protocol_seal_with mine known paid got :
    bool_decide (NoDup (map pool_name (p_pools p))) = true → divisible p →
    sealing_ok sh mine known paid got →
    all_of (sole T (p_address p) (map (pair t) mine) known :: contents p t paid) ∗
    (∀ c, ⌜agrees known c⌝ -∗ p_state p c) ={⊤}=∗
    all_of (access p 1 ++ contents p t got).
  Proof.
    rewrite (all_of_spec (_ :: _)) big_sepL_cons.
    iIntros (???) "[[(%ω & %g & Ha & Hslot & % & %) Hpaid] Hstate]".
    iApply (protocol_seal_at with "Ha Hslot Hpaid"); [done..|]. by iApply "Hstate".
  Qed.

  Theorem protocol_seal_untouched known paid got :
    bool_decide (NoDup (map pool_name (p_pools p))) = true → divisible p →
    sealing_ok sh [] known paid got → agrees known (tally (total_start (table_spec T))) →
    all_of (untouched T (p_address p) :: contents p t paid) ∗
    p_state p (tally (total_start (table_spec T))) ={⊤}=∗
    all_of (access p 1 ++ contents p t got).
  Proof.
    rewrite (all_of_spec (_ :: _)) big_sepL_cons.
    iIntros (????) "[[(%g & Ha & Hslot) Hpaid] Hstate]".
    by iApply (protocol_seal_at _ _ [] with "Ha Hslot Hpaid").
  Qed.

  Theorem protocol_seal mine known paid got : stateless p →
    bool_decide (NoDup (map pool_name (p_pools p))) = true → divisible p →
    sealing_ok sh mine known paid got →
    all_of (sole T (p_address p) (map (pair t) mine) known :: contents p t paid) ={⊤}=∗
    all_of (access p 1 ++ contents p t got).
  Proof.
    iIntros (Hstate ???) "H". iApply (protocol_seal_with with "[$H]"); [done..|].
    rewrite Hstate. auto.
  Qed.

  Theorem protocol_end_with names paid got : ending_ok sh names paid got →
    ⊢ {{ all_of (access p 1 ++ contents p t paid) }}
        end_cells (length (tb_more T)) (p_address p) @ t
      {{ r, all_of (ended T (p_address p) r ++ contents p t got) ∗
            ∃ c, ⌜sh_invariant sh c ∧ holds_tokens sh paid c ∧ ∀ k, 0 ≤ c k⌝ ∗ p_state p c }}.
  Proof.
    intros Hok. destruct (Hok (λ _, 0)) as [Haccess _]. iIntros "!> %c %Hends H".
    iApply wp_end_cells; [done|]. iIntros (e He). clear c Hends.
    rewrite all_of_spec. iDestruct (gather _ _ _ None 1 with "H") as (g) "[#Hg H]"; [done|].
    iPoseProof "Hg" as "[_ %Hfrac]". iApply wp_end_cells_marked; [done|].
    iMod (protocol_open with "Hg H") as "((Hown & _ & Hpaid) & Hbody & _ & Hclose)"; [done|].
    iIntros "!> !>". iDestruct "Hbody" as (ω c) "(Ha & %Hc & %Hinv & Hpools & Hspare & Hstate)".
    iDestruct (pools_bound with "Hpools Hpaid") as %Hbound; [done|].
    assert (∀ k, 0 ≤ c k) as Hnonneg by (intros k; rewrite Hc; apply tally_nonneg).
    destruct (proj2 (Hok c)) as (Hpaid & Hgot & Hopen); [done|..].
    { by apply every_spec. }
    { apply every_spec. intros pl Hpl. etrans; [by apply Hbound|]. rewrite /pool_size Hc.
      destruct (pool_carried pl); [apply count_at_le_tally|done]. }
    iExists _, ω. iFrame "Ha".
    iMod (pools_exchange _ _ _ _ got _ (λ _, false) _ (λ _, 0) _ (count_at ω)
      with "Hpools Hpaid") as "[Hpools Hgot]"; [done|..].
    { revert Hpaid Hgot Hopen. rewrite /holds_tokens !every_spec /balanced.
      intros Hpaid Hgot Hopen pl Hpl. rewrite Hpaid // Hgot //. specialize (Hopen pl Hpl).
      assert (0 ≤ holds_resource paid pl) by apply Nat2Z.is_nonneg.
      pose proof (tally_nonneg ω (pool_name pl)). rewrite /pool_size /only_at Hc.
      destruct (pool_carried pl); split_and!; simpl; try done;
        try lia; intros o; case_decide; lia. }
    iDestruct (pools_closed with "Hpools [Hown Hspare]") as "[(%γ & Hmark & _) Hc]".
    { rewrite /own_key. by destruct (sh_guarded sh). }
    iExists γ. iIntros "{$Hmark} !> %v Ha $". iMod ("Hclose" with "Hc") as "_".
    iModIntro. iSplit; [done|]. iIntros "Hcells". iSplitR "Hstate"; [|by eauto].
    rewrite all_of_spec big_sepL_app. iDestruct (scatter_contents with "Hg Hgot") as "$"; [done|].
    iSplitR; [done|]. iSplitL "Ha"; eauto.
  Qed.

  Theorem protocol_end names paid got : ending_ok sh names paid got →
    ⊢ {{ all_of (access p 1 ++ contents p t paid) }}
        end_cells (length (tb_more T)) (p_address p) @ t
      {{ r, all_of (ended T (p_address p) r ++ contents p t got) }}.
  Proof.
    iIntros (Hok) "!> %c %Hc H". iPoseProof (protocol_end_with _ _ _ Hok) as "#Hrule".
    iApply (wp_wand with "(Hrule [//] H)"). by iIntros (r) "[$ _]".
  Qed.
End sealing.
