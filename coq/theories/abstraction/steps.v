(** Whatever its role in a witness, the next event in coherence order is a step of the one-cell
    abstraction. *)
From Tied.checker Require Import relations.
From Tied.abstraction Require Export simulation.
Local Open Scope Z_scope.

Local Lemma tracked {p} {P : Prop} : p = Fine → if_tracking p P → P.
Proof. by intros ->. Qed.
Local Lemma if_tracking_intro p (P : Prop) : P → if_tracking p P.
Proof. by destruct p. Qed.

Section steps.
  Context {TB names M} (Habstracts : abstracts TB names M).
  Notation S := (table_spec TB).
  Context (q : question) {T e X v o} {final : total S} (Hcut : cut S T e X v o final).
  Context (Hwitness : witness_for q S T e X v o final).
  Notation G := (tr_graph T).
  Notation E := (tr_events T).
  Notation subject := (move_of TB names o v).
  Notation move_at l := (move_of TB names (lab_op l) (lab_result l)).
  Context {p I} (Hinductive : inductive M q p subject I).
  Notation simulates := (simulates TB names M T e X p I).
  Notation simulated := (simulated TB names M T e X p I).
  Notation can_run := (subject_can_run Habstracts q Hcut Hwitness).
  Local Set Default Proof Using "All".

  Let Htrace : is_trace S T := cut_trace _ _ _ _ _ _ _ Hcut.
  Let Hlocal : mc_local M = tb_local TB <$> names := abstracts_local _ _ _ Habstracts.

  Context {R w a l} (Hnext : next_event T R w a l).
  Notation R' := (R ∖ {[a]}).
  Notation w' := (if decide (has G is_write a) then a else w).
  Context (Hpending' : pending T R' w').

  Let Hpending : pending T R w := next_pending _ _ _ _ Hnext.
  Let Ha : a ∈ R := proj1 (next_earliest _ _ _ _ Hnext).

  Local Lemma next_steps ω stales s :
    a ≠ e → simulates R w ω stales s →
    own_step M I (move_at l) s ∧ other_step M q p subject I Rest (move_at l) s ∧
    if_tracking p (other_step M q p subject I Stale (move_at l) s) ∧
    left_out_step q I (move_at l) s.
  Proof.
    intros Hne Hsim. pose proof (next_label _ _ _ _ Hnext) as Hl.
    destruct (cut_others_enabled _ _ _ _ _ _ _ Hcut a (next_in_trace Hnext) Hne)
      as (l' & ? & (? & Hpre) & Hpost). assert (l' = l) as -> by congruence.
    destruct (proj2 Hinductive s) as [Hmoves _]; [by eapply simulates_sane|apply Hsim|].
    apply (abstracts_moves _ _ _ Habstracts _ Hmoves).
    - simpl in Hpre. destruct (op_fits _ _), (tb_pre TB _); done.
    - by eapply label_fits, Hl; apply Htrace.
    - by apply fmap_is_Some in Hpost.
    - eapply next_reads_cell; [done..|apply Hsim].
  Qed.

  Local Lemma past_kept :
    a ≠ e → (if decide (e ∈ R) then 0 else 1) = if decide (e ∈ R') then 0 else 1.
  Proof.
    intros ?. apply decide_ext. rewrite elem_of_difference, elem_of_singleton. naive_solver.
  Qed.

  Local Lemma simulates_after r ω ω' stales s b over tokens :
    simulates R w ω stales s → I (after r (move_at l) s b over tokens) →
    match r with AsExecuted => True | AsLeftOut => a ∉ X | AsSubject => a = e end →
    flag b (has_seen T X R e.1) → over = (if decide (e ∈ R') then 0 else 1) →
    reached T e X (X ∖ R') ω' → records TB names e.1 stales ω' tokens → simulated R' w'.
  Proof.
    intros Hsim HI Hpart Hseen ???.
    eexists ω', stales, _. split; [exact HI|assumption| | |assumption|assumption| |]; simpl.
    - apply (next_mirrors names Htrace _ Hnext (sim_mirrors Hsim)).
      destruct r; [discriminate|by auto|rewrite Hpart; intros _; apply Hcut].
    - apply (next_mirrors names Htrace _ Hnext (sim_released Hsim)).
      destruct r; [discriminate..|rewrite Hpart; set_solver+].
    - apply (flag_mono _ _ _ Hseen), has_seen_later.
    - intros t [??]%(sim_stale Hsim). auto using has_seen_later.
  Qed.

  Local Lemma simulates_unexecuted r ω stales s over :
    a ∉ X → r = AsLeftOut ∨ r = AsSubject ∧ a = e → simulates R w ω stales s →
    over = (if decide (e ∈ R') then 0 else 1) → I (after r (move_at l) s (seen s) over (held s)) →
    simulated R' w'.
  Proof.
    intros HX Hpart Hsim Hover HI.
    refine (simulates_after r ω ω _ _ _ _ _ Hsim HI _ (sim_seen Hsim) Hover _ (sim_records Hsim)).
    - by destruct Hpart as [->|[-> ?]].
    - replace (X ∖ R') with (X ∖ R); [apply Hsim|].
      apply set_eq; intros x. destruct (decide (x = a)); set_solver +HX.
  Qed.

  Local Lemma step_subject : a = e → simulated R w → simulated R' w'.
  Proof.
    intros Heq (ω & stales & s & Hsim).
    assert (l = Label (op_loc (tr_loc T) o) o v) as Hl by (destruct Hnext, Hcut; congruence).
    assert (move_at l = subject) as Hmove by by rewrite Hl.
    apply (simulates_unexecuted AsSubject ω stales s 1); [rewrite Heq; apply Hcut|by right|done|..].
    { by rewrite decide_False by (rewrite Heq; set_solver+). }
    destruct (proj2 Hinductive s) as (_ & Hstep & _); [by eapply simulates_sane|apply Hsim|].
    rewrite Hmove. apply Hstep.
    - by rewrite (sim_past Hsim), decide_True by by rewrite <-Heq.
    - rewrite <-Hmove. eapply next_reads_cell; [done..|apply Hsim].
    - rewrite <-Hmove. apply (next_may_acquire names Htrace X Hnext (sim_mirrors Hsim));
        [rewrite Heq; apply Hcut|done|rewrite Heq; apply Hsim].
    - apply (if_prefix_intro Habstracts). intros Hform. refine (proj1 (can_run Hform Hpending _
        (sim_reached Hsim) (sim_records Hsim))). rewrite <-Heq. apply Hnext.
  Qed.

  Local Lemma step_left_out : a ≠ e → a ∉ X → simulated R w → simulated R' w'.
  Proof.
    intros Hne HX (ω & stales & s & Hsim).
    apply (simulates_unexecuted AsLeftOut ω stales s (past s));
      [done|by left|done|by rewrite <-past_kept; [apply Hsim|]|].
    destruct (next_steps ω stales s) as (_ & _ & _ & Hstep); [done..|].
    unfold left_out_step in Hstep. destruct (m_written _) eqn:Hwritten.
    - destruct q; [done|]. destruct (mode_rel _) eqn:Hrel; [|done].
      destruct HX. apply (grounding_releases _ _ _ _ _ _ _ Hwitness);
        [by eapply next_in_trace|done|by apply (next_has Hnext)].
    - unfold after, next_cell, next_flag. rewrite Hwritten. destruct s. apply Hsim.
  Qed.

  Section executed.
    Context (HX : a ∈ X).

    Local Lemma executed_not_subject : a ≠ e.
    Proof. intros Heq. apply (cut_not_self _ _ _ _ _ _ _ Hcut). by rewrite <-Heq. Qed.

    Local Lemma executed_enabled : enabled_after T X (X ∖ R) a.
    Proof.
      pose proof (proj2 (next_earliest _ _ _ _ Hnext)) as Hfirst.
      split; setoid_rewrite elem_of_difference; naive_solver.
    Qed.

    Local Lemma executed_resources ω stales s :
      simulates R w ω stales s → let who := owner_of e.1 stales a.1 in
      pays M who (move_at l) (held s) ∧ ∃ ω',
        reached T e X (X ∖ R') ω' ∧ records TB names e.1 stales ω' (trade who (move_at l) (held s)).
    Proof.
      intros Hsim. destruct (reached_next Hcut (X ∖ R) a l ω) as (ω' & Hstep & Hreached);
        [apply Hsim|done|apply executed_enabled|apply Hnext|].
      split; [by eapply records_pays, Hsim; [|eapply tied_step_available]|].
      exists ω'. split; [|by eapply records_trade, Hsim].
      replace (X ∖ R') with ({[a]} ∪ X ∖ R); [done|].
      apply set_eq; intros x. generalize Ha HX.
      destruct (decide (x = a)) as [->|Hx]; [set_solver+|set_solver +Hx].
    Qed.

    Local Lemma simulates_executed ω stales s b :
      simulates R w ω stales s → flag b (has_seen T X R e.1) →
      I (after AsExecuted (move_at l) s b (past s)
          (trade (owner_of e.1 stales a.1) (move_at l) (held s))) →
      simulated R' w'.
    Proof.
      intros Hsim Hseen HI. destruct (executed_resources ω stales s Hsim) as (_ & ω' & ? & ?).
      apply (simulates_after _ ω ω' _ _ _ _ _ Hsim HI); [done|done| |assumption..].
      rewrite <-past_kept by apply executed_not_subject. apply Hsim.
    Qed.

    Local Lemma step_own : a.1 = e.1 → simulated R w → simulated R' w'.
    Proof.
      intros Hthread (ω & stales & s & Hsim). pose proof executed_not_subject as Hne.
      assert (hb G a e) as Hhb.
      { destruct (same_thread_ordered Htrace a e) as [|?];
          [by apply Hcut..|done|by apply Hcut|done|].
        apply tc_once. by left. }
      assert (e ∈ R) by (apply (pending_closed R w Hpending a); [done|apply Hcut|done]).
      pose proof (sim_seen Hsim) as Hseen. rewrite <-Hthread in Hseen.
      destruct (next_seen_exists names Htrace X Hnext (sim_mirrors Hsim) eq_refl Hseen)
        as (b & ? & ?).
      apply (simulates_executed ω stales s b); [done|by rewrite <-Hthread|].
      generalize (proj1 (executed_resources ω stales s Hsim)). rewrite Hthread, owner_me. intros ?.
      destruct (next_steps ω stales s Hne Hsim) as [Hstep _].
      apply Hstep; [by rewrite (sim_past Hsim), decide_True| |done|done].
      apply (next_may_acquire names Htrace X Hnext (sim_mirrors Hsim)); [|done..].
      intros x ??. apply Hcut; [done|]. by apply (tc_transitive _ a).
    Qed.

    (** A thread that is about to read while [barred] becomes stale first. *)
    Local Lemma settle_owner :
      a.1 ≠ e.1 → simulated R w → ∃ ω stales s, simulates R w ω stales s ∧
        (a.1 ∉ stales → if_tracking p (if_reads (move_at l) (barred M s ≤ 0))).
    Proof.
      intros Hthread (ω & stales & s & Hsim). unfold if_reads; simpl.
      assert (p = Coarse ∨ p = Fine) as [Hcoarse|Htracking] by (case p; auto).
      { exists ω, stales, s. split; [done|by rewrite Hcoarse]. }
      destruct (op_reads _) eqn:Hreads; [|by eauto 6 using if_tracking_intro].
      destruct (decide (a.1 ∈ stales)) as [?|Hnew]; [by exists ω, stales, s|].
      destruct (next_reads_tainted Htrace _ Hnext (simulates_barred Hsim) Hreads) as [?|[_ ?]].
      { exists ω, stales, s. split; [done|]. intros _. apply if_tracking_intro. lia. }
      destruct (records_stale (T:=TB) names e.1 M Hlocal stales a.1 ω (held s)) as (more & ? & ?);
        [done..|apply Hsim|].
      destruct (proj2 Hinductive s) as (_ & _ & Hstep); [by eapply simulates_sane|apply Hsim|].
      pose proof (tracked Htracking Hstep) as Hmore.
      eexists ω, (a.1 :: stales), _. split; [|by intros []%not_elem_of_cons].
      split; [apply (Hmore more); [done|by eapply records_solvent]|apply Hsim|apply Hsim|
        apply Hsim|done|apply Hsim|apply Hsim|].
      intros t [->|?]%elem_of_cons; [|by apply Hsim]. split; [done|by eapply has_seen_now].
    Qed.

    Local Lemma executed_commutes ω stales s :
      simulates R w ω stales s → if_prefix M
        (past s ≤ 0 ∨ commutes M q subject (owner_of e.1 stales a.1) (move_at l) (held s)).
    Proof.
      intros Hsim. apply (if_prefix_intro Habstracts). intros Hform. rewrite (sim_past Hsim).
      destruct (decide (e ∈ R)) as [|Hpast]; [by left|right].
      assert (∀ b, b ∈ R → ¬ hb G b e) as Hbefore.
      { intros b ??. eapply Hpast, pending_closed; [done..|apply Hcut|done]. }
      split.
      - destruct (executed_resources ω stales s Hsim) as (_ & ω' & Hreached & Hrecords).
        refine (proj1 (can_run Hform Hpending' _ Hreached Hrecords)).
        intros b [? _]%elem_of_difference. by apply Hbefore.
      - destruct (can_run Hform Hpending Hbefore (sim_reached Hsim) (sim_records Hsim))
          as [_ Hothers].
        specialize (λ Hq, Hothers Hq a l HX executed_enabled (next_label _ _ _ _ Hnext)).
        clear -Hothers. destruct q; auto.
    Qed.

    Local Lemma step_other : a.1 ≠ e.1 → simulated R w → simulated R' w'.
    Proof.
      intros Hthread (ω & stales & s & Hsim & Hclean)%settle_owner; [|done].
      pose proof (executed_permitted Habstracts Hcut a HX) as Hclosed.
      pose proof (acquire_read_clean names Htrace _ Hnext (simulates_barred Hsim) Hclosed).
      destruct (next_steps ω stales s) as (_ & Hrest & Hstale & _);
        [apply executed_not_subject|done|].
      apply (simulates_executed ω stales s (seen s)); [done|apply Hsim|].
      generalize (proj1 (executed_resources ω stales s Hsim)) (executed_commutes ω stales s Hsim).
      unfold owner_of. rewrite decide_False by done.
      destruct (decide (a.1 ∈ stales)) as [Hlisted|]; [|by apply Hrest; auto].
      apply (sim_stale Hsim) in Hlisted as [Htracking ?].
      apply (tracked Htracking Hstale); [done|].
      apply (acquire_fence_clean names Htrace _ Hnext Hclosed). by intros [].
    Qed.
  End executed.

  Theorem step : simulated R w → simulated R' w'.
  Proof.
    destruct (decide (a = e)); [by apply step_subject|].
    destruct (decide (a ∈ X)); [|by apply step_left_out].
    destruct (decide (a.1 = e.1)); [by apply step_own|by apply step_other].
  Qed.
End steps.
