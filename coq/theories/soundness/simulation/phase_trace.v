(** An atomic phase, with the next operation [e] and all writes that feed it, is a trace. *)
From Tied.soundness.simulation Require Export phase_feeders phase_graph.

Record phase_trace (E : execution) (X : gset event) (e b : event) (a : loc) (S : spec)
    (T : trace) : Prop := {
  traced_trace : is_trace S T;
  traced_loc : tr_loc T = a;
  traced_phase u : u ∈ {[e]} ∪ since E X a b → u ∈ tr_events T;
  traced_label u : u ∈ {[e]} ∪ since E X a b → g_lab (tr_graph T) !! u = g_lab E !! u;
  traced_present w : w ∈ tr_events T → w ∈ X → w ∈ since E X a b;
  traced_feeds w : w ∈ tr_events T → ∃ u, u ∈ {[e]} ∪ since E X a b ∧ feeds E w u;
  traced_enabled w : w ∈ tr_events T → w ≠ e → event_enabled S T w;
  traced_hb x y : x ∈ tr_events T → y ∈ tr_events T → hb (tr_graph T) x y ↔ hb E x y;
  traced_rf w r : rf (tr_graph T) w r → rf E w r;
  traced_release w : has (tr_graph T) is_rel w → has E is_rel w;
}.

Local Lemma finite_choice {A B} `{EqDecision A} (default : B) (R : A → B → Prop) (l : list A) :
  (∀ x, x ∈ l → ∃ y, R x y) → ∃ f, ∀ x, x ∈ l → R x (f x).
Proof.
  induction l as [|x l IH]; intros Hall; [exists (λ _, default); by intros ? ?%elem_of_nil|].
  destruct IH as [f Hf]; [intros; apply Hall; by right|]. destruct (Hall x) as [y Hy]; [left|].
  exists (λ z, if decide (z = x) then y else f z). intros z Hz%elem_of_cons.
  case_decide; naive_solver.
Qed.

Section trace.
  Context {P main E X e b a o v S ω} (Hop : operates P main E X e b a o v S ω).
  Context (Hfed : ∀ w, feeds E w e →
    w = e ∨ overwritten_before E w e ∨ permitted E S (op_cell o) w).
  Local Set Default Proof Using "All".
  Let Hcon := loose_consistent _ _ _ (operates_setting _ _ _ _ _ _ _ _ _ _ _ Hop).

  Notation Y := (since E X a b).
  Notation W := ({[e]} ∪ Y).

  Section origins.
    Context (first : nat → event).
    Context (Hfirst : ∀ i k, spec_initials S !! i = Some k → origin E X a b i k (first i)).

    Let firsts : gset event := list_to_set (first <$> seq 0 (length (spec_initials S))).
    Let fed : gset event := filter (λ w, w ∉ firsts ∧ set_Exists (feeds E w) W) (dom (g_lab E)).

    Local Lemma elem_of_firsts w : w ∈ firsts ↔ ∃ i k, w = first i ∧ spec_initials S !! i = Some k.
    Proof.
      unfold firsts. rewrite elem_of_list_to_set, elem_of_list_fmap. setoid_rewrite elem_of_seq.
      split.
      - intros (i & -> & _ & [k ?]%lookup_lt_is_Some_2). eauto.
      - intros (i & k & -> & ?%lookup_lt_Some). exists i. auto with lia.
    Qed.

    Local Lemma elem_of_fed w : w ∈ fed ↔ w ∉ firsts ∧ ∃ u, u ∈ W ∧ feeds E w u.
    Proof.
      unfold fed. rewrite elem_of_filter, elem_of_dom. split; [by intros [? _]|].
      intros [? (u & Hu & Hfeeds)]. split; [split; [done|by exists u]|].
      destruct (phase_operation Hop u Hu) as (? & ? & _ & Hloc%does_located & _).
      by destruct (feeds_located E Hcon _ _ _ Hfeeds Hloc) as (? & ? & _).
    Qed.

    Local Lemma phase_fed u : u ∈ W → u ∈ fed.
    Proof.
      intros Hu. apply elem_of_fed. split; [|exists u; split; [done|apply rtc_refl]].
      intros (i & k & -> & Horigin%Hfirst)%elem_of_firsts.
      by eapply hb_irrefl, (origin_hb Hop Horigin).
    Qed.

    Local Lemma fed_cell w : w ∈ fed → w ∈ W ∨ ∃ i k, spec_initials S !! i = Some k ∧
      located E w (cell_loc a i) ∧ mo E (first i) w ∧ permitted E S i w.
    Proof.
      intros [Hout (u & Hu & Hfeeds)]%elem_of_fed.
      destruct (phase_operation Hop u Hu) as (o' & v' & k & Hdoes & _ & Hk).
      pose proof (Hfirst _ _ Hk) as Horigin. pose proof (does_located _ _ _ _ Hdoes) as Hloc.
      assert (w ≠ first (op_cell o')) by (intros ->; apply Hout, elem_of_firsts; eauto).
      destruct (fed_after Hop Horigin w u) as [? [->|[|?]]]; try done; [by left|].
      enough (w ∈ W ∨ permitted E S (op_cell o') w) as [|]; [by left|right; by eauto 8|].
      pose proof Hu as [->|HY]%elem_of_add.
      - pose proof (operates_does _ _ _ _ _ _ _ _ _ _ _ Hop) as He.
        injection (does_unique _ _ _ _ He Hdoes) as Ho _.
        destruct (Hfed w Hfeeds) as [->|[?|?]]; [by left| |right; by rewrite <-Ho].
        exfalso. auto using (overwriter_first Hop Horigin w e).
      - destruct (since_fed_by Hop Horigin w u); auto; done.
    Qed.

    Local Lemma fed_present w : w ∈ fed → w ∈ X → w ∈ Y.
    Proof.
      intros [[->|]%elem_of_add|(i & k & Horigin%Hfirst & ? & ? & _)]%fed_cell Hw; [|done|].
      - by apply (operates_next _ _ _ _ _ _ _ _ _ _ _ Hop) in Hw.
      - by apply (written_since Hop Horigin).
    Qed.

    (** The label [l'] that [w] has in the trace. An event of the phase keeps its own. *)
    Local Definition relabels (w : event) (l' : label) : Prop := ∃ l, g_lab E !! w = Some l ∧
      (w ∈ firsts → ∃ k, lab_written l = Some k ∧ l' = Label (lab_loc l) (Write Na k) 0) ∧
      (w ∈ fed → alike l l' ∧ lab_loc l' = op_loc a (lab_op l') ∧ (w ∈ W → l' = l) ∧
        is_Some (spec_pre S (lab_op l')) ∧ (w ≠ e → enabled S (lab_op l') (lab_result l'))).

    Local Lemma relabels_exists w : w ∈ firsts ∨ w ∈ fed → ∃ l', relabels w l'.
    Proof.
      intros [Hw|Hw].
      { pose proof Hw as (i & k & -> & [_ (kw & Hl%does_label & _ & ?) _ _]%Hfirst)%elem_of_firsts.
        eexists _, _. split_and!; [done|by eauto|]. by intros [? _]%elem_of_fed. }
      pose proof Hw as [Hout _]%elem_of_fed. destruct (decide (w ∈ W)) as [HW|HW].
      - apply elem_of_add in HW
          as [->|(o' & v' & Hl%does_label & _ & Henabled)%(since_operation Hop)].
        + pose proof Hop as [_ _ _ _ _ Hl%does_label _ _ ?%available_pre].
          exists (Label (op_loc a o) o v). eexists. by split_and!.
        + exists (Label (op_loc a o') o' v'). eexists. pose proof Henabled as [? _]. by split_and!.
      - destruct (fed_cell w Hw)
          as [|(i & k & _ & (l' & ? & ?) & _ & l & o' & ? & <- & ? & Henabled)];
          [done|].
        assert (l' = l) as -> by congruence. pose proof Henabled as [? _].
        exists (Label (lab_loc l) o' (lab_result l)), l. by split_and!.
    Qed.

    Local Lemma relabelling : ∃ lab, ∀ w, w ∈ firsts ∨ w ∈ fed → relabels w (lab w).
    Proof.
      destruct (finite_choice (Label 0 (Fence Rlx) 0) relabels (elements (firsts ∪ fed)))
        as [lab Hlab].
      { by intros w ?%elem_of_elements%elem_of_union%relabels_exists. }
      exists lab. intros w ?. by apply Hlab, elem_of_elements, elem_of_union.
    Qed.

    Context (lab : event → label) (Hlab : ∀ w, w ∈ firsts ∨ w ∈ fed → relabels w (lab w)).

    Local Lemma fed_label w : w ∈ fed → ∃ l, g_lab E !! w = Some l ∧ alike l (lab w) ∧
      lab_loc (lab w) = op_loc a (lab_op (lab w)) ∧ (w ∈ W → lab w = l) ∧
      is_Some (spec_pre S (lab_op (lab w))) ∧
      (w ≠ e → enabled S (lab_op (lab w)) (lab_result (lab w))).
    Proof. intros Hw. destruct (Hlab w) as (l & ? & _ & ?); eauto. Qed.

    Local Lemma first_label i k :
      spec_initials S !! i = Some k → lab (first i) = Label (cell_loc a i) (Write Na k) 0.
    Proof.
      intros Hk. assert (first i ∈ firsts) as Hin by (apply elem_of_firsts; eauto).
      destruct (Hlab (first i)) as (l & Hl & (k' & Hk' & ->) & _); [by left|done|].
      destruct (Hfirst i k Hk) as [_ (kw & Hkw%does_label & ? & ?) _ _].
      rewrite Hkw in Hl. injection Hl as <-. cbn [label_of] in *.
      rewrite access_label_loc, overwrites_loc by done. congruence.
    Qed.

    Local Lemma mo_cell w i k : spec_initials S !! i = Some k → mo E w (first i) →
      ∀ j, located E w (cell_loc a j) → j = i.
    Proof.
      intros (l & ? & ?)%Hfirst%(origin_located Hop).
      intros (_ & _ & ? & ? & ? & ? & ?)%(wf_mo E (con_wf E Hcon)).
      intros j (l' & ? & ?). apply (cell_loc_inj a). congruence.
    Qed.

    Local Lemma fed_phase : phase E lab firsts fed.
    Proof.
      split; [done|..].
      - intros m Hm. destruct (Hlab m) as (l & ? & (k & ? & ?) & _); eauto.
      - intros w (l & ? & ? & _)%fed_label. eauto.
      - intros m w Hm Hw. split; [intros ->; by apply elem_of_fed in Hw as [? _]|].
        apply elem_of_firsts in Hm as (i & k & -> & Hk). pose proof (Hfirst i k Hk) as Horigin.
        split.
        + intros Hhb. apply (hb_asym E Hcon _ _ Hhb), (origin_hb Hop Horigin), elem_of_add. right.
          apply fed_present; [done|]. eapply prefix_down; [apply Hop|apply Horigin|done].
        + intros Hmo. destruct (fed_cell w Hw) as [?|(j & _ & _ & Hloc & ? & _)].
          * by eapply (mo_not_hb E Hcon _ _ Hmo), (origin_hb Hop Horigin).
          * destruct (mo_cell w i k Hk Hmo j Hloc). by eapply mo_asym.
      - intros m m' (j & ? & -> & Hloc%Hfirst%(origin_located Hop))%elem_of_firsts.
        intros (i & k & -> & Hk)%elem_of_firsts Hmo. destruct (mo_cell _ i k Hk Hmo j Hloc).
        by eapply mo_asym.
      - intros w r Hr Hrf. destruct (decide (w ∈ firsts)); [by left|right].
        pose proof Hr as [_ (u & ? & ?)]%elem_of_fed. apply elem_of_fed. split; [done|].
        exists u. split; [done|]. apply rtc_l with r; [split|]; try done.
        destruct (fed_label r Hr) as (l & ? & Halike & _ & _ & ?%specified_atomic & _).
        exists l. by rewrite <-(visible _ _ Halike).
    Qed.

    Let T : trace := Trace (isolated E lab firsts fed) a fed (first 0).
    Let Hlabel := isolated_label _ _ _ _ fed_phase.

    Local Lemma first_initialises i k : spec_initials S !! i = Some k → initialises T i k (first i).
    Proof.
      intros Hk. assert (first i ∈ firsts) by (apply elem_of_firsts; eauto).
      split; cbn [T tr_graph tr_loc tr_events].
      - by rewrite Hlabel, (first_label i k) by auto.
      - intros w. by apply isolated_begin.
      - intros s r l Hr Hl Hcell Hrf. pose proof Hrf as [_ Hsr]%isolated_rf.
        destruct (phase_reads _ _ _ _ fed_phase s r Hr Hsr) as [Hs|]; [right|by left].
        pose proof Hs as (j & k' & -> & Hk')%elem_of_firsts. f_equal. apply (cell_loc_inj a).
        apply wf_rf in Hrf as (ls & lr & Hls & Hlr & _ & Hloc & _);
          [|apply isolated_consistent, fed_phase].
        rewrite Hlabel in Hls, Hlr, Hl by auto. injection Hls as <-. injection Hlr as <-.
        injection Hl as <-. destruct (fed_label r Hr) as (_ & _ & _ & Hr' & _).
        rewrite (first_label j k'), Hr' in Hloc by done. by rewrite <-Hcell.
    Qed.

    Local Lemma the_trace : ∃ T, phase_trace E X e b a S T.
    Proof.
      exists T. split; [split|..]; unfold event_enabled; cbn [T tr_graph tr_loc tr_events tr_init].
      - apply isolated_consistent, fed_phase.
      - by apply (first_initialises 0).
      - intros i k ?. eexists. by apply first_initialises.
      - intros w Hw. exists (lab w). destruct (fed_label w Hw) as (_ & _ & _ & ? & _ & ? & _). auto.
      - done.
      - apply phase_fed.
      - intros u Hu. destruct (fed_label u (phase_fed u Hu)) as (l & -> & _ & _ & <- & _);
          auto using phase_fed.
      - apply fed_present.
      - by intros w [_ ?]%elem_of_fed.
      - intros w Hw ?. exists (lab w). destruct (fed_label w Hw) as (_ & _ & _ & _ & _ & _ & ?).
        auto.
      - apply isolated_hb, fed_phase.
      - by intros w r [_ ?]%isolated_rf.
      - intros w ?. by apply (isolated_has _ _ _ _ fed_phase is_rel).
    Qed.
  End origins.

  Theorem phase_trace_exists : ∃ T, phase_trace E X e b a S T.
  Proof.
    destruct (finite_choice b (λ i m, ∀ k, spec_initials S !! i = Some k → origin E X a b i k m)
      (seq 0 (length (spec_initials S)))) as [first Hchosen].
    { intros i [_ [k Hk]%lookup_lt_is_Some_2]%elem_of_seq.
      pose proof Hop as [Hset HX Hvalid _ _ _ Hholds].
      destruct (holds_origin Hset X a b S ω HX Hvalid Hholds i k Hk) as [m ?]. exists m.
      congruence. }
    assert (∀ i k, spec_initials S !! i = Some k → origin E X a b i k (first i)) as Hfirst.
    { intros i k Hk. apply Hchosen, Hk. apply lookup_lt_Some in Hk. apply elem_of_seq. lia. }
    destruct (relabelling first Hfirst) as [lab Hlab]. by apply (the_trace first Hfirst lab).
  Qed.
End trace.
