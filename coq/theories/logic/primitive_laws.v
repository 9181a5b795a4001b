(** A weakest-precondition rule for each command: here those on atomic locations. *)
From iris.bi.lib Require Export atomic.
From Tied.logic Require Export plain_laws.
Local Open Scope Z_scope.

Section laws.
  Context `{!tiedGS Σ}.
  Implicit Types (t : tid) (c : cmd) (Φ : Z → iProp Σ) (a : loc) (v w : Z).

  Local Definition own_cells (m : heap) : iProp Σ := [∗ map] a ↦ x ∈ m, own_cell a 1 x.

  Local Lemma cells_own a vs : cells a vs ⊢ own_cells (block a vs).
  Proof.
    revert a. induction vs as [|v vs IH]; intros a; [by rewrite /own_cells big_sepM_empty|].
    by rewrite /= IH /own_cells big_sepM_insert ?block_before.
  Qed.

  Local Lemma cells_as_own x a vs : cells_as x a vs ⊣⊢ own_cells (const x <$> block a vs).
  Proof.
    rewrite /own_cells big_sepM_fmap. revert a.
    induction vs as [|v vs IH]; intros a; [by rewrite big_sepM_empty|].
    by rewrite /= IH big_sepM_insert ?block_before.
  Qed.

  Local Lemma own_cells_lookup h m : heap_interp h -∗ own_cells m -∗ ⌜m ⊆ h⌝.
  Proof.
    iIntros "[Hh _] Hm". rewrite /own_cells big_sepM_sep. iDestruct "Hm" as "[_ Hm]".
    iApply (ghost_map_lookup_big with "Hh Hm").
  Qed.

  Local Lemma own_cells_update x h m :
    (∀ a S ω, m !! a ≠ Some (AtomicCell S ω)) →
    heap_interp h -∗ own_cells m ==∗
    heap_interp ((const x <$> m) ∪ h) ∗ own_cells (const x <$> m).
  Proof.
    induction m as [|a y m Ha IH] using map_ind; iIntros (Hplain) "Hh Hm".
    { rewrite fmap_empty left_id_L. by iFrame. }
    rewrite fmap_insert -insert_union_l /own_cells !big_sepM_insert ?lookup_fmap ?Ha //.
    iDestruct "Hm" as "[Ha Hm]". iMod (IH with "Hh Hm") as "[Hh $]".
    { intros b S ω Hb. apply (Hplain b S ω). rewrite lookup_insert_ne //. congruence. }
    iApply (cell_update with "Hh Ha"). intros S ω ->. destruct (Hplain a S ω).
    apply lookup_insert_eq.
  Qed.

  Local Lemma atomic_lookup h a S ω :
    heap_interp h -∗ atomic_cell a S ω -∗
    ⌜h !! a = Some (AtomicCell S ω) ∧ all_further a S (Lent a) ⊆ h⌝.
  Proof.
    rewrite /atomic_cell cells_as_own. iIntros "Hh [Ha Hmore]".
    iDestruct (cell_lookup with "Hh Ha") as %?.
    by iDestruct (own_cells_lookup with "Hh Hmore") as %?.
  Qed.

  Lemma wp_begin_cells_marked γ t E e a S Φ : eval e = Some a →
    ▷ (a ↦ spec_initial S ∗ cells (a + 1) (spec_more S)) -∗
    ▷ (atomic_cell a S (total_start S) -∗ mark a 1 γ -∗ Φ 0) -∗
    WP BeginAtomic e S @ t; E {{ Φ }}.
  Proof.
    rewrite cells_own. iIntros (He) "[>Ha >Hmore] HΦ". iApply wp_lift; [done|].
    iIntros (h ts) "/= Hh". iDestruct (cell_lookup with "Hh Ha") as %Ha.
    iDestruct (own_cells_lookup with "Hh Hmore") as %Hmore.
    iApply fupd_mask_intro; [apply empty_subseteq|]. iIntros "Hclose". iSplit; [show_head_step|].
    iIntros "!>" (d σ' new Hstep). iMod "Hclose" as "_".
    assert (d = Done 0 ∧ new = [] ∧
      st_heap σ' = <[a := AtomicCell S (total_start S)]> (all_further a S (Lent a) ∪ h))
      as (-> & -> & ->) by (by invert_machine_step Hstep).
    iMod (own_cells_update (Lent a) with "Hh Hmore") as "[Hh Hmore]".
    { by intros x S' ω [_ [v [=]]]%further_plain. }
    iDestruct (cell_lookup with "Hh Ha") as %Ha'. iDestruct "Hh" as "(Hh & %marks & Hm & %Honly)".
    iMod (own_cell_update with "Hh Ha") as "[$ Ha]".
    iMod (ghost_map_insert a γ with "Hm") as "[Hm Hγ]".
    { apply eq_None_not_Some. intros (? & ? & ?)%Honly. congruence. }
    iModIntro. iSplitL "Hm".
    { iExists _. iFrame. iPureIntro. intros b [->|[? ?]]%lookup_insert_is_Some.
      - rewrite lookup_insert_eq. eauto.
      - rewrite lookup_insert_ne //. by apply Honly. }
    iSplitL; [|done]. iApply wp_done. iApply ("HΦ" with "[Ha Hmore] Hγ").
    rewrite /atomic_cell cells_as_own. iFrame.
  Qed.

  Lemma wp_begin_atomic_marked γ t E e a S `{Hone : !OneCell S} Φ : eval e = Some a →
    ▷ a ↦ spec_initial S -∗ ▷ (atomic_cell a S (total_start S) -∗ mark a 1 γ -∗ Φ 0) -∗
    WP BeginAtomic e S @ t; E {{ Φ }}.
  Proof. iIntros (?) "Ha". iApply wp_begin_cells_marked; [done|]. rewrite Hone. by iFrame. Qed.

  (** The location may come out of an invariant, during the step itself. *)
  Lemma wp_end_cells_marked t E e a Φ : eval e = Some a →
    (|={E,∅}=> ▷ ∃ S ω, atomic_cell a S ω ∗ |==> ∃ γ, mark a 1 γ ∗
      ∀ v, a ↦ v -∗ returned_cells (a + 1) (spec_more S) ={∅,E}=∗ Φ 0)
    ⊢ WP EndAtomic e @ t; E {{ Φ }}.
  Proof.
    iIntros (He) "H". iApply wp_lift; [done|]. iIntros (h ts) "/= Hh". iMod "H".
    iAssert (▷ ⌜can_step t (EndAtomic e) (State tied_program h ts)⌝)%I as "#>$".
    { iNext. iDestruct "H" as (S ω) "[Ha _]". iDestruct (atomic_lookup with "Hh Ha") as %[??].
      iPureIntro. do 3 eexists.
      eapply HeadStep; [by repeat constructor|by apply (EndAtomicH _ _ _ S ω 0)]. }
    iIntros "!> !>" (d σ' new Hstep). iDestruct "H" as (S ω) "(Ha & > (%γ & Hγ & HΦ))".
    iDestruct (atomic_lookup with "Hh Ha") as %[Ha _].
    assert (∃ v, d = Done 0 ∧ new = [] ∧ st_heap σ' = <[a := Plain v]>
      (match h !! a with Some (AtomicCell sp _) => all_further a sp Returned ∪ h | _ => h end))
      as (v & -> & -> & ->).
    { clear Ha. invert_machine_step Hstep; match goal with H : _ !! _ = _ |- _ => rewrite H end;
        eauto. }
    rewrite Ha /atomic_cell /returned_cells. iDestruct "Ha" as "[Ha Hmore]".
    iEval (rewrite cells_as_own) in "Hmore".
    iMod (own_cells_update Returned with "Hh Hmore") as "[Hh Hmore]".
    { by intros x S' ω' [[=] _]%all_further_lookup. }
    rewrite -map_fmap_compose. iDestruct "Hh" as "(Hh & %marks & Hm & %Honly)".
    iMod (own_cell_update with "Hh Ha") as "[$ Ha]". iMod (ghost_map_delete with "Hm Hγ") as "Hm".
    iMod ("HΦ" with "Ha [Hmore]") as "HΦ"; [by rewrite cells_as_own|]. iModIntro. iSplitL "Hm".
    { iExists _. iFrame. iPureIntro. intros b [? ?]%lookup_delete_is_Some.
      rewrite lookup_insert_ne //. by apply Honly. }
    iSplitL; [|done]. by iApply wp_done.
  Qed.

  Lemma wp_end_atomic_marked t E e a Φ : eval e = Some a →
    (|={E,∅}=> ▷ ∃ S ω, atomic_cell a S ω ∗ |==> ∃ γ, mark a 1 γ ∗ ∀ v, a ↦ v ={∅,E}=∗ Φ 0)
    ⊢ WP EndAtomic e @ t; E {{ Φ }}.
  Proof.
    iIntros (He) "H". iApply wp_end_cells_marked; [done|]. iMod "H". iIntros "!> !>".
    iDestruct "H" as (S ω) "[Ha H]". iExists S, ω. iFrame "Ha". iMod "H" as (γ) "[Hγ HΦ]".
    iExists γ. iIntros "{$Hγ} !> %v Ha _". by iApply "HΦ".
  Qed.

  Lemma wp_end_returned t E e a Φ : eval e = Some a →
    ▷ returned a -∗ ▷ (∀ v, a ↦ v -∗ Φ 0) -∗ WP EndAtomic e @ t; E {{ Φ }}.
  Proof.
    iIntros (He) ">Ha HΦ". iApply wp_lift; [done|]. iIntros (h ts) "/= Hh".
    iDestruct (cell_lookup with "Hh Ha") as %Ha.
    iApply fupd_mask_intro; [apply empty_subseteq|]. iIntros "Hclose". iSplit.
    { iPureIntro. do 3 eexists.
      eapply HeadStep; [by repeat constructor|by apply (EndReturnedH _ _ _ 0)]. }
    iIntros "!>" (d σ' new Hstep). iMod "Hclose" as "_".
    assert (∃ v, d = Done 0 ∧ new = [] ∧ st_heap σ' = <[a := Plain v]> h) as (v & -> & -> & ->).
    { invert_machine_step Hstep. eauto. }
    iMod (cell_update with "Hh Ha") as "[$ Ha]"; [done|].
    iModIntro. iSplitL; [|done]. iApply wp_done. by iApply "HΦ".
  Qed.

  (** A stutter leaves everything as it was, so [R] must be able to reach the location again
      and again. *)
  Lemma wp_atomic_op_retry R t E eo e o a S Φ : eval_op eo = Some o → eval e = Some a →
    □ (R ={E,∅}=∗ ▷ ∃ ω, atomic_cell a S ω ∗ ⌜available t o ω⌝ ∗
        ((atomic_cell a S ω ={∅,E}=∗ R) ∧
         ∀ v ω', ⌜tied_step t o v ω ω'⌝ -∗ ⌜tied_consistent S t v o ω⌝ -∗
           atomic_cell a S ω' ={∅,E}=∗ Φ v)) -∗
    R -∗ WP AtomicOp eo e @ t; E {{ Φ }}.
  Proof.
    iIntros (Ho He) "#Hopen HR". iLöb as "IH". iApply wp_lift; [done|]. iIntros (h ts) "/= Hh".
    iMod ("Hopen" with "HR") as "H".
    iAssert (▷ ⌜can_step t (AtomicOp eo e) (State tied_program h ts)⌝)%I as "#>$".
    { iNext. iDestruct "H" as (ω) "(Ha & % & _)".
      iDestruct (atomic_lookup with "Hh Ha") as %[? _].
      iPureIntro. do 3 eexists.
      eapply (AtomicOpStutter _ _ _ _ _ a o 0); [by repeat constructor|done..]. }
    iIntros "!> !>" (d σ' new Hstep). iDestruct "H" as (ω) "(Ha & _ & H)".
    iDestruct (atomic_lookup with "Hh Ha") as %[Ha _].
    assert (new = [] ∧ (d = AtomicOp eo e ∧ st_heap σ' = h ∨ ∃ v, d = Done v ∧
      match h !! a with
      | Some (AtomicCell sp ω) => ∃ ω', st_heap σ' = <[a := AtomicCell sp ω']> h ∧
          tied_step t o v ω ω' ∧ tied_consistent sp t v o ω
      | _ => False
      end)) as [-> [[-> ->]|(v & -> & Hv)]].
    { clear Ha. invert_machine_step Hstep; (split; [done|]); [right|by left].
      eexists. split; [done|]. match goal with H : _ !! _ = _ |- _ => rewrite H end. eauto. }
    - iDestruct "H" as "[H _]". iMod ("H" with "Ha") as "HR". iFrame "Hh".
      iModIntro. iSplitL; [|done]. by iApply "IH".
    - rewrite Ha in Hv. destruct Hv as (ω' & -> & ? & ?). iDestruct "H" as "[_ H]".
      rewrite /atomic_cell. iDestruct "Ha" as "[Ha Hmore]".
      iMod (cell_update with "Hh Ha") as "[$ Ha]"; [intros S' ω'' [= -> _]; eauto|].
      iMod ("H" with "[//] [//] [$Ha $Hmore]") as "HΦ".
      iModIntro. iSplitL; [|done]. by iApply wp_done.
  Qed.

  Lemma wp_begin_atomic t E e a S `{!OneCell S} Φ : eval e = Some a →
    ▷ a ↦ spec_initial S -∗ ▷ (a ↦at (S, total_start S) -∗ Φ 0) -∗
    WP BeginAtomic e S @ t; E {{ Φ }}.
  Proof.
    iIntros (?) "Ha HΦ". iApply (wp_begin_atomic_marked 1%positive with "Ha"); [done|].
    iIntros "!> Ha Hγ". iApply "HΦ". rewrite /atomic_pointsto. eauto with iFrame.
  Qed.

  Lemma wp_end_atomic t E e a S ω Φ : eval e = Some a →
    ▷ a ↦at (S, ω) -∗ ▷ (∀ v, a ↦ v -∗ Φ 0) -∗ WP EndAtomic e @ t; E {{ Φ }}.
  Proof.
    rewrite /atomic_pointsto. iIntros (?) "H HΦ". iApply wp_end_atomic_marked; [done|].
    iApply fupd_mask_intro; [apply empty_subseteq|]. iIntros "Hclose !>".
    iDestruct "H" as "(Ha & %γ & Hγ)".
    iExists S, ω. iFrame "Ha". iExists γ. iIntros "{$Hγ} !> %v Ha". iMod "Hclose". by iApply "HΦ".
  Qed.

  (** AtomicOp and AtomicOp-Stutter: the update aborts on a stutter and commits on a result. *)
  Lemma wp_atomic_op t E eo e o a S Φ : eval_op eo = Some o → eval e = Some a →
    AU << ∃∃ ω, ▷ (a ↦at (S, ω) ∗ ⌜available t o ω⌝) >> @ E, ∅
       << ∀∀ v ω', ⌜tied_step t o v ω ω'⌝ ∗ ⌜tied_consistent S t v o ω⌝ ∗ a ↦at (S, ω'),
          COMM Φ v >>
    -∗ WP AtomicOp eo e @ t; E {{ Φ }}.
  Proof.
    iIntros (??). iApply (wp_atomic_op_retry _ _ _ _ _ _ _ S); [done..|].
    iIntros "!> AU". iMod "AU" as (ω) "[H Hclose]". rewrite /atomic_pointsto.
    iIntros "!> !>". iDestruct "H" as "[[Ha Hγ] %]". iExists ω. iFrame "Ha". iSplit; [done|].
    iSplit.
    - iIntros "Ha". iApply "Hclose". by iFrame.
    - iIntros (v ω' ??) "Ha". iDestruct "Hclose" as "[_ Hclose]". iApply ("Hclose" $! v ω').
      by iFrame.
  Qed.

  (** The same rule for a thread that owns the location: the paper's Hoare triple. *)
  Lemma wp_guarded_op_owned t E eo e o a S pre frame Φ :
    eval_op eo = Some o → eval e = Some a → spec_pre S o = Some pre →
    guard_holds o (tie t pre ⊕ frame) = true →
    ▷ a ↦at (S, tie t pre ⊕ frame) -∗
    ▷ (∀ v post, ⌜spec_post S o v = Some post⌝ -∗ ⌜tied_consistent S t v o (tie t pre ⊕ frame)⌝ -∗
        a ↦at (S, tie t post ⊕ frame) -∗ Φ v) -∗
    WP AtomicOp eo e @ t; E {{ Φ }}.
  Proof.
    iIntros (?? Hpre Hguard) "Ha HΦ". iCombine "Ha HΦ" as "H". iRevert "H".
    iApply (wp_atomic_op_retry _ _ _ _ _ _ _ S); [done..|]. rewrite /atomic_pointsto.
    iIntros "!> H". iApply fupd_mask_intro; [apply empty_subseteq|]. iIntros "Hclose !>".
    iDestruct "H" as "[[Ha Hγ] HΦ]". iExists _. iFrame "Ha".
    iSplit; [iPureIntro; by apply available_intro|]. iSplit.
    - iIntros "Ha". iMod "Hclose". by iFrame.
    - iIntros (v ω' Hstep ?) "Ha". iMod "Hclose".
      destruct (tied_step_frame _ _ _ _ _ _ Hpre Hstep) as (post & ? & ->).
      iApply ("HΦ" with "[//] [//]"). by iFrame.
  Qed.

  Lemma wp_atomic_op_owned t E eo e o a S `{!Unguarded S} pre frame Φ :
    eval_op eo = Some o → eval e = Some a → spec_pre S o = Some pre →
    ▷ a ↦at (S, tie t pre ⊕ frame) -∗
    ▷ (∀ v post, ⌜spec_post S o v = Some post⌝ -∗ ⌜tied_consistent S t v o (tie t pre ⊕ frame)⌝ -∗
        a ↦at (S, tie t post ⊕ frame) -∗ Φ v) -∗
    WP AtomicOp eo e @ t; E {{ Φ }}.
  Proof. intros ???. by apply wp_guarded_op_owned, unguarded_holds. Qed.
End laws.
