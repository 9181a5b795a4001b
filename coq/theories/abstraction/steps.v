(** Whatever its role in a witness, the next event in coherence order is a step of the one-cell
    abstraction. *)
From Tied.checker Require Import relations.
From Tied.abstraction Require Export simulation.
Local Open Scope Z_scope.

Local Lemma tracked {V} {P : Prop} : v_precision V = Fine → if_tracking V P → P.
Proof. unfold if_tracking. by intros ->. Qed.
Local Lemma if_tracking_intro V (P : Prop) : (v_precision V = Fine → P) → if_tracking V P.
Proof. unfold if_tracking. destruct (v_precision V); auto. Qed.

Section steps.
  Context {S} {C : counting S} {M V q subject T e X v o final}
    (Hsetting : setting C M V q subject T e X v o final).
  Context {I P} (Hinductive : inductive M V q subject I) (Hconcludes : concludes M V q subject I P).
  Notation G := (tr_graph T).
  Notation E := (tr_events T).
  Notation c := (v_cell V).
  Notation simulates := (simulates C M V q T e X I).
  Notation simulated := (simulated C M V q T e X I).
  Local Set Default Proof Using "All".

  Let Habstracts := setting_abstracts Hsetting.
  Let Hsubject := setting_subject Hsetting.
  Let Hcut := setting_cut Hsetting.
  Let Htrace : is_trace S T := cut_trace _ _ _ _ _ _ _ Hcut.

  Context {R w a l} (Hnext : next_event T c R w a l).
  Notation R' := (R ∖ {[a]}).
  Notation w' := (if decide (has G (writes_cell c) a) then a else w).
  Notation seen_as := (access_at c l).
  Context (Hpending' : pending_on T c R' w').

  Let Hpending : pending_on T c R w := next_pending _ _ _ _ Hnext.
  Let Ha : a ∈ R := proj1 (next_earliest _ _ _ _ Hnext).

  Local Lemma next_steps ω stales s :
    a ≠ e → simulates R w ω stales s → ∃ m,
      stands_for C m (lab_op l) (lab_result l) ∧ access_in V m = seen_as ∧ ∀ i,
      match v_precision V with Blind => True | _ => own_step M V q subject I i m s end ∧
      other_step M V q subject I i Rest m s ∧
      if_tracking V (other_step M V q subject I i Stale m s) ∧ left_out_step M V q subject I i m s.
  Proof.
    intros Hne Hsim. pose proof (next_label _ _ _ _ Hnext) as Hl.
    destruct (cut_others_enabled _ _ _ _ _ _ _ Hcut a (next_in_trace Hnext) Hne)
      as (l' & ? & Hpre & Hpost). assert (l' = l) as -> by congruence.
    destruct (simulates_always (proj2 Hinductive) Hsim) as [Hmoves _].
    destruct (abstracts_moves _ _ Habstracts _ Hmoves _ Hpre (lab_result l)) as (m & Hsteps & Hm);
      [by eapply label_fits, Hl; apply Htrace|done|].
    pose proof (access_in_label C V m l Hm) as Haccess. exists m. do 2 (split; [done|]). intros i.
    apply Hsteps; [|by eapply records_sane_at, Hsim].
    rewrite Haccess. apply (next_reads_cell Htrace X Hnext (sim_mirrors Hsim)).
  Qed.

  Local Lemma subject_pending : a ≠ e → e ∈ R' ↔ e ∈ R.
  Proof. rewrite elem_of_difference, elem_of_singleton. naive_solver. Qed.

  Local Lemma simulates_after r ω ω' stales s b over tokens :
    simulates R w ω stales s → (∀ i, I i (after r seen_as s b over tokens)) →
    match r with AsExecuted => True | AsLeftOut => a ∉ X | AsSubject => a = e end →
    flag b (has_seen T X R e.1) →
    (a ≠ e ∧ over = past s ∨ a = e ∧ over = 1 ∧ stops M q = false) →
    reached T X (X ∖ R') ω' → records C M V e.1 stales ω' tokens → simulated R' w'.
  Proof.
    intros Hsim HI Hpart Hseen Hover ??.
    assert (r ≠ AsExecuted → a ∉ X) as Hout
      by (destruct r; [done..|rewrite Hpart; intros _; apply Hcut]).
    eexists ω', stales, _. split; [exact HI|assumption| | | |assumption|..]; simpl.
    - apply (next_mirrors Htrace _ Hnext (sim_mirrors Hsim)). intros ?. apply Hout. by destruct r.
    - apply (next_mirrors Htrace _ Hnext (sim_released Hsim)).
      destruct r; [discriminate..|rewrite Hpart; set_solver+].
    - rewrite (next_latest Hnext). destruct (a_written _); [|apply Hsim].
      destruct r; [by left|right..]; (split_and!; [done|apply (next_in_trace Hnext)|by apply Hout]).
    - destruct Hover as [[? ->]|(-> & -> & _)]; [|by rewrite decide_False by set_solver+].
      rewrite (sim_past Hsim). symmetry. by apply decide_ext, subject_pending.
    - intros Hstops. destruct Hover as [[? _]|(_ & _ & ?)]; [|congruence].
      by apply subject_pending, (sim_stops Hsim).
    - apply (flag_mono _ _ _ Hseen), has_seen_later.
    - intros t [??]%(sim_stale Hsim). auto using has_seen_later.
  Qed.

  Local Lemma unexecuted_reached ω stales s :
    a ∉ X → simulates R w ω stales s → reached T X (X ∖ R') ω.
  Proof.
    intros HX Hsim. replace (X ∖ R') with (X ∖ R); [apply Hsim|].
    apply set_eq; intros x. destruct (decide (x = a)); set_solver +HX.
  Qed.

  Local Lemma source_executed ω stales s :
    a = e → simulates R w ω stales s →
    match q, mc_sourced M with
    | Grounding, true => if_reads seen_as (skipped s ≤ 0)
    | _, _ => True
    end.
  Proof.
    intros Heq Hskipped%sim_skipped. rewrite (abstracts_sourced _ _ Habstracts).
    generalize (setting_witness Hsetting). case q; [done|]. intros [Hwitness _].
    destruct (spec_sourced S) eqn:?; [|done]. unfold if_reads.
    destruct (a_read _) eqn:Hreads; [|done]. apply (next_reads Htrace Hnext) in Hreads as [Hrf _].
    apply (flag_clear _ _ Hskipped). intros [? []]. rewrite Heq in Hrf.
    by apply (grounding_source _ _ _ _ _ _ _ Hwitness).
  Qed.

  Local Lemma step_subject : a = e → simulated R w → simulated R' w'.
  Proof.
    intros Heq (ω & stales & s & Hsim).
    assert (l = Label (op_loc (tr_loc T) o) o v) as Hl.
    { generalize (next_label _ _ _ _ Hnext) (cut_label _ _ _ _ _ _ _ Hcut). congruence. }
    assert (∀ i, if stops M q then False else I i (after AsSubject seen_as s (seen s) 1 (held s)))
      as Hafter.
    { intros i. pose proof (proj1 (simulates_always Hconcludes Hsim) i) as Hstep.
      unfold subject_step in Hstep.
      rewrite (access_in_label C V subject l) in Hstep by by rewrite Hl.
      apply Hstep; [..|by eapply source_executed|].
      - by rewrite (sim_past Hsim), decide_True by by rewrite <-Heq.
      - apply (next_reads_cell Htrace X Hnext (sim_mirrors Hsim)).
      - by eapply records_sane_at, Hsim.
      - apply (next_may_acquire Htrace X Hnext (sim_mirrors Hsim));
          [rewrite Heq; apply Hcut|done|rewrite Heq; apply Hsim].
      - apply (if_prefix_intro Habstracts). intros Hform.
        refine (records_needs Habstracts _ _ _ _ _ _ _ _ _ _ _ Hsubject (acts_me _ _ _) _
          (sim_records Hsim)).
        refine (subject_can_run Hsetting Hform _ (sim_reached Hsim)). rewrite <-Heq. apply Hnext. }
    assert (stops M q = false) as Hstops by (generalize (Hafter 0); by case (stops M q)).
    rewrite Hstops in Hafter.
    apply (simulates_after _ ω ω _ _ _ _ _ Hsim Hafter); [done|apply Hsim|by right| |apply Hsim].
    apply (unexecuted_reached _ stales s); [rewrite Heq; apply Hcut|done].
  Qed.

  Local Lemma step_left_out : a ≠ e → a ∉ X → simulated R w → simulated R' w'.
  Proof.
    intros Hne HX (ω & stales & s & Hsim).
    apply (simulates_after AsLeftOut ω ω stales s (seen s) (past s) (held s));
      [done| |done|apply Hsim|by left|by eapply unexecuted_reached|apply Hsim].
    destruct (next_steps ω stales s) as (m & _ & Haccess & Hsteps); [done..|].
    intros i. destruct (Hsteps i) as (_ & _ & _ & Hstep).
    unfold left_out_step in Hstep. rewrite Haccess in Hstep. destruct (a_written _) eqn:Hwritten.
    - revert Hstep. generalize (setting_witness Hsetting). case q; [done|]. intros [Hwitness _].
      destruct (access_at_mode c l) as [->|[-> _]]; [done|].
      destruct (mode_rel _) eqn:Hrel; [|done]. destruct HX.
      apply (grounding_releases _ _ _ _ _ _ _ Hwitness);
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

    Local Lemma executed_done : X ∖ R' = {[a]} ∪ X ∖ R.
    Proof.
      apply set_eq; intros x. generalize Ha HX.
      destruct (decide (x = a)) as [->|Hx]; [set_solver+|set_solver +Hx].
    Qed.

    Local Lemma executed_needs ω stales s who m points :
      simulates R w ω stales s → stands_for C m (lab_op l) (lab_result l) →
      acts V e.1 stales a.1 who → needs M V points who m (held s).
    Proof.
      intros Hsim Hm Hacts.
      refine (records_needs Habstracts _ _ _ _ _ _ _ _ _ _ _ Hm Hacts _ (sim_records Hsim)).
      apply (executed_can_run Hcut (X ∖ R)); [|apply Hsim|done|apply executed_enabled|apply Hnext].
      intros Hform. rewrite <-executed_done. apply (past_enabled Hsetting R' w'); [done..|].
      intros ?%(sim_stops Hsim). by apply subject_pending; [apply executed_not_subject|].
    Qed.

    Local Lemma simulates_executed ω stales s who m b :
      simulates R w ω stales s → stands_for C m (lab_op l) (lab_result l) →
      acts V e.1 stales a.1 who → flag b (has_seen T X R e.1) →
      (∀ i, I i (after AsExecuted seen_as s b (past s) (trade who m (held s)))) → simulated R' w'.
    Proof.
      intros Hsim Hm Hacts Hseen HI.
      destruct (reached_next Hcut (X ∖ R) a l ω) as (ω' & Hstep & Hreached);
        [apply Hsim|done|apply executed_enabled|apply Hnext|].
      apply (simulates_after _ ω ω' _ _ _ _ _ Hsim HI); [done|done| |by rewrite executed_done|].
      - left. split; [apply executed_not_subject|done].
      - by eapply records_trade, Hsim.
    Qed.

    Local Lemma step_own : v_precision V ≠ Blind → a.1 = e.1 → simulated R w → simulated R' w'.
    Proof.
      intros Hprecision Hthread (ω & stales & s & Hsim). pose proof executed_not_subject as Hne.
      assert (hb G a e) as Hhb.
      { destruct (same_thread_ordered Htrace a e) as [|?];
          [by apply Hcut..|done|by apply Hcut|done|].
        apply tc_once. by left. }
      assert (e ∈ R) by (apply (pending_closed R w Hpending a); [done|apply Hcut|done]).
      assert (acts V e.1 stales a.1 Mine) by (rewrite Hthread; apply acts_me).
      pose proof (sim_seen Hsim) as Hseen. rewrite <-Hthread in Hseen.
      destruct (next_seen_exists Htrace X Hnext (sim_mirrors Hsim) eq_refl Hseen) as (b & ? & ?).
      destruct (next_steps ω stales s Hne Hsim) as (m & Hm & Haccess & Hsteps).
      apply (simulates_executed ω stales s Mine m b); [done..|by rewrite <-Hthread|]. intros i.
      assert (own_step M V q subject I i m s) as Hstep.
      { generalize Hprecision (proj1 (Hsteps i)). by case (v_precision V). }
      unfold own_step in Hstep. rewrite Haccess in Hstep.
      apply Hstep; [by rewrite (sim_past Hsim), decide_True| |by eapply executed_needs|done].
      apply (next_may_acquire Htrace X Hnext (sim_mirrors Hsim)); [|done..].
      intros x ??. apply Hcut; [done|]. by apply (tc_transitive _ a).
    Qed.

    (** A thread that is about to read while [barred] becomes stale first. *)
    Local Lemma settle_owner :
      (v_precision V = Fine → a.1 ≠ e.1) → simulated R w → ∃ ω stales s, simulates R w ω stales s ∧
        (a.1 ∉ stales → if_tracking V (if_reads seen_as (barred M s ≤ 0))).
    Proof.
      intros Hthread (ω & stales & s & Hsim). unfold if_reads.
      assert (v_precision V ≠ Fine ∨ v_precision V = Fine) as [?|Htracking]
        by (case (v_precision V); auto).
      { exists ω, stales, s. split; [done|]. intros _. by apply if_tracking_intro. }
      destruct (a_read _) eqn:Hreads; [|by eauto 7 using if_tracking_intro].
      destruct (decide (a.1 ∈ stales)) as [?|Hnew]; [by exists ω, stales, s|].
      destruct (next_reads_tainted Htrace _ Hnext (simulates_barred Hsim) _ Hreads) as [?|[_ ?]].
      { exists ω, stales, s. split; [done|]. intros _. apply if_tracking_intro. lia. }
      destruct (records_stale V e.1 stales a.1 ω (held s) (Hthread Htracking) Hnew
        (sim_records Hsim)) as (more & Hrecords & Hmore).
      exists ω, (a.1 :: stales),
        (State (cell s) (dirty s) (released s) (skipped s) (seen s) (past s)
          (Ledger (sum (held s)) (mine (held s)) more)).
      split; [|by intros []%not_elem_of_cons].
      split; [|apply Hsim..|done|apply Hsim|apply Hsim|apply Hsim|].
      - intros i. apply (tracked Htracking (proj2 (simulates_always (proj2 Hinductive) Hsim)));
          [by eapply records_sane_at, Hsim|].
        apply each_intro. intros x. destruct (owned M V x) eqn:?; [|done].
        split; [by auto|by eapply records_solvent].
      - intros t [->|?]%elem_of_cons; [|by apply Hsim]. split; [done|by eapply has_seen_now].
    Qed.

    Local Lemma executed_commutes ω stales s who m points :
      simulates R w ω stales s → stands_for C m (lab_op l) (lab_result l) →
      acts V e.1 stales a.1 who →
      if follows M q then past s ≤ 0 ∨ commutes M V subject points who m (held s) else True.
    Proof.
      intros Hsim Hm Hacts. destruct (follows M q) eqn:Hfollows; [|done]. rewrite (sim_past Hsim).
      assert (spec_form S = Prefix) as Hform.
      { apply (prefix_form Habstracts). revert Hfollows. by case q. }
      destruct (decide (e ∈ R)) as [|Hpast]; [by left|right].
      assert (∀ b, b ∈ R → ¬ hb G b e) as Hbefore.
      { intros b ??. eapply Hpast, pending_closed; [done..|apply Hcut|done]. }
      pose proof (acts_me V e.1 stales) as Hme.
      destruct (reached_next Hcut (X ∖ R) a l ω) as (ω' & Hstep & Hreached);
        [apply Hsim|done|apply executed_enabled|apply Hnext|].
      destruct (subject_commutes Hsetting Hfollows Hbefore (sim_reached Hsim))
        as (ω1 & ? & Hothers).
      split_and!; eapply (records_needs Habstracts V e.1 stales); try eassumption.
      - apply (subject_can_run Hsetting Hform Hbefore (sim_reached Hsim)).
      - apply Hsim.
      - rewrite <-executed_done in Hreached. refine (subject_can_run Hsetting Hform _ Hreached).
        intros b [? _]%elem_of_difference. by apply Hbefore.
      - by eapply records_trade, Hsim.
      - apply Hothers; [done|apply executed_enabled|apply Hnext].
      - by eapply records_trade, Hsim.
    Qed.

    Local Lemma step_other : v_precision V = Blind ∨ a.1 ≠ e.1 → simulated R w → simulated R' w'.
    Proof.
      intros Hthread (ω & stales & s & Hsim & Hclean)%settle_owner;
        [|destruct Hthread; congruence].
      pose proof (executed_permitted Hsetting a HX) as Hclosed.
      pose proof (acquire_read_clean Htrace _ Hnext (simulates_barred Hsim) Hclosed).
      destruct (next_steps ω stales s executed_not_subject Hsim) as (m & Hm & Haccess & Hsteps).
      unfold other_step in Hsteps. rewrite Haccess in Hsteps.
      assert (acts V e.1 stales a.1 (if decide (a.1 ∈ stales) then Stale else Rest)) as Hacts.
      { destruct Hthread; [by left|right]. unfold owner_of. by rewrite (decide_False Mine). }
      apply (simulates_executed ω stales s _ m (seen s) Hsim Hm Hacts); [apply Hsim|]. intros i.
      destruct (Hsteps i) as (_ & Hrest & Hstale & _).
      pose proof (executed_needs _ _ _ _ _ (step_points M q subject i m) Hsim Hm Hacts).
      pose proof (executed_commutes _ _ _ _ _ (step_points M q subject i m) Hsim Hm Hacts).
      destruct (decide (a.1 ∈ stales)) as [Hlisted|]; [|by apply Hrest; auto].
      apply (sim_stale Hsim) in Hlisted as [Htracking ?].
      apply (tracked Htracking Hstale); [done| |done..].
      apply (acquire_fence_clean Htrace _ Hnext Hclosed). by intros [].
    Qed.
  End executed.

  Theorem step : simulated R w → simulated R' w'.
  Proof.
    destruct (decide (a = e)); [by apply step_subject|].
    destruct (decide (a ∈ X)); [|by apply step_left_out].
    assert (v_precision V = Blind ∨ v_precision V ≠ Blind) as [?|?] by (case (v_precision V); auto).
    { by apply step_other; auto. }
    destruct (decide (a.1 = e.1)); [by apply step_own|by apply step_other; auto].
  Qed.
End steps.
