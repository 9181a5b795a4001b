(** When a state of the one-cell abstraction stands for a moment of a witness. *)
From Tied.checker Require Import relations.
From Tied.abstraction Require Export flags.
Local Open Scope Z_scope.

Lemma label_fits G a l :
  consistent G → g_lab G !! a = Some l → result_fits (lab_op l) (lab_result l).
Proof.
  intros Hwf%con_wf Hl. unfold result_fits.
  destruct (op_reads _) eqn:?; [done|by eapply wf_result].
Qed.

Lemma access_in_label {S} (C : counting S) V m l :
  stands_for C m (lab_op l) (lab_result l) → access_in V m = access_at (v_cell V) l.
Proof. intros [Hcell Haccess]. unfold access_in. by rewrite Hcell, Haccess. Qed.

(** A witness for the question, with the move of its subject. *)
Record setting {S} (C : counting S) (M : machine) (V : view) (q : question) (subject : move)
    (T : trace) (e : event) (X : gset event) (v : Z) (o : operation) (final : total S) : Prop := {
  setting_abstracts : abstracts C M;
  setting_subject : stands_for C subject o v;
  setting_cell : stops M q = true → op_cell o = v_cell V;
  setting_cut : cut S T e X v o final;
  setting_witness :
    match q with
    | Frame => witness S T e X v o final
    | Grounding => grounding_witness S T e X v o final ∧ spec_post S o v = None
    end;
}.
Global Arguments setting_abstracts {S C M V q subject T e X v o final}.
Global Arguments setting_subject {S C M V q subject T e X v o final}.
Global Arguments setting_cell {S C M V q subject T e X v o final}.
Global Arguments setting_cut {S C M V q subject T e X v o final}.
Global Arguments setting_witness {S C M V q subject T e X v o final}.

(** The events that may happen before an executed one. *)
Definition permitted (M : machine) (T : trace) (e : event) (X : gset event) : gset event :=
  if mc_prefix M then X else tr_events T ∖ {[e]}.

Section simulation.
  Context {S} {C : counting S} {M V q subject T e X v o final}
    (Hsetting : setting C M V q subject T e X v o final) {I : Z → state → Prop}.
  Notation G := (tr_graph T).
  Notation E := (tr_events T).
  Notation c := (v_cell V).
  Local Set Default Proof Using "Hsetting".

  Let Habstracts := setting_abstracts Hsetting.
  Let Hcut := setting_cut Hsetting.
  Let Htrace : is_trace S T := cut_trace _ _ _ _ _ _ _ Hcut.

  (** The state [s] stands for the moment at which the events [R] have yet to run. *)
  Record simulates (R : gset event) w (ω : total S) (stales : list tid) s : Prop := {
    sim_invariant i : I i s;
    sim_reached : reached T X (X ∖ R) ω;
    sim_mirrors : mirrors T X w (cell s) (dirty s);
    sim_released : mirrors T (E ∖ {[e]}) w (cell s) (released s);
    sim_skipped : flag (skipped s) (w ∈ E ∧ w ∉ X);
    sim_records : records C M V e.1 stales ω (held s);
    sim_past : past s = if decide (e ∈ R) then 0 else 1;
    sim_stops : stops M q = true → e ∈ R;
    sim_seen : flag (seen s) (has_seen T X R e.1);
    sim_stale t : t ∈ stales → v_precision V = Fine ∧ has_seen T (permitted M T e X) R t;
  }.
  Definition simulated R w : Prop := ∃ ω stales s, simulates R w ω stales s.

  Lemma simulates_always {R w ω stales s Q} : always M V I Q → simulates R w ω stales s → Q s.
  Proof using.
    intros HQ [? _ [_ ?%flag_range] [_ ?%flag_range] ?%flag_range ? Hpast _ ?%flag_range _].
    apply HQ; [|done|intros; by eapply records_related].
    split_and!; [(case_decide; lia)..|]. apply each_intro. intros k. by eapply records_solvent.
  Qed.

  Lemma simulates_barred {R w ω stales s} :
    simulates R w ω stales s → mirrors T (permitted M T e X) w (cell s) (barred M s).
  Proof using. intros []. unfold permitted, barred. by destruct (mc_prefix M). Qed.

  Lemma executed_permitted a : a ∈ X → has_predecessors T (permitted M T e X) a.
  Proof.
    intros Ha b Hb Hhb. unfold permitted. rewrite (abstracts_form _ _ Habstracts).
    case_bool_decide; [by eapply (cut_closed _ _ _ _ _ _ _ Hcut)|].
    apply elem_of_difference. split; [done|]. intros ->%elem_of_singleton.
    by apply (cut_not_after _ _ _ _ _ _ _ Hcut a).
  Qed.

  Lemma simulated_start :
    (c < length (mc_initials M))%nat → (∀ i, I i (start M V)) →
    ∃ w, pending_on T c E w ∧ simulated E w.
  Proof.
    intros [first Hfirst]%lookup_lt_is_Some HI.
    destruct (trace_cell S T c first Htrace) as [w Hw].
    { by rewrite <-(abstracts_initials _ _ Habstracts). }
    assert (∀ Y, mirrors T Y w (nth c (mc_initials M) 0) 0).
    { split; [|by left]. eexists. split; [apply Hw|]. by erewrite nth_lookup_Some. }
    exists w. split; [by eapply pending_on_start|].
    exists (total_start S), [], (start M V). split; simpl; [done| |done|done|by left|..].
    - rewrite (subseteq_empty_difference_L X E) by apply Hcut. apply (reached_start Hcut).
    - split; [apply NoDup_singleton|]. intros x. cbn [sum mine stale].
      by rewrite c_total_start, c_of_start, (abstracts_start _ _ Habstracts).
    - by rewrite decide_True by apply Hcut.
    - intros _. apply Hcut.
    - by left.
    - by intros t ?%elem_of_nil.
  Qed.

  Local Lemma predecessors_done R : (∀ b, b ∈ R → ¬ hb G b e) → has_predecessors T (X ∖ R) e.
  Proof.
    intros Hbefore a ??. apply elem_of_difference. split; [by apply Hcut|by intros ?%Hbefore].
  Qed.

  (** Under [Prefix] the subject could run at any moment after its predecessors. *)
  Lemma subject_can_run {R} {ω : total S} :
    spec_form S = Prefix → (∀ b, b ∈ R → ¬ hb G b e) → reached T X (X ∖ R) ω → can_run e.1 o v ω.
  Proof.
    intros Hform Hbefore%predecessors_done Hreached.
    generalize (setting_witness Hsetting). case q; [intros ?|intros [? Hrefused]].
    - by apply (witness_commutes Hcut Hform (X ∖ R)).
    - split; [by apply (grounding_available Hcut Hform (X ∖ R))|]. rewrite Hrefused. by intros _ [].
  Qed.

  Lemma subject_commutes {R} {ω : total S} :
    follows M q = true → (∀ b, b ∈ R → ¬ hb G b e) → reached T X (X ∖ R) ω →
    ∃ ω1, tied_step e.1 o v ω ω1 ∧ ∀ a l, a ∈ X → enabled_after T X (X ∖ R) a →
      g_lab G !! a = Some l → can_run a.1 (lab_op l) (lab_result l) ω1.
  Proof.
    generalize (setting_witness Hsetting). case q; [|done].
    intros ? Hform%(prefix_form Habstracts) ?%predecessors_done ?.
    by apply (witness_commutes Hcut Hform (X ∖ R)).
  Qed.

  (** The subject of a grounding witness is not enabled. While it is pending, so is all that reads
      from it, and the trace without the cell's pending events is one in which lemmas hold. *)
  Lemma past_enabled R w :
    spec_form S = Prefix → pending_on T c R w → (stops M q = true → e ∈ R) →
    ∃ F, enabled_part S T F ∧ X ∖ R ⊆ F.
  Proof.
    intros Hform%(prefix_form Habstracts) Hpending.
    pose proof (cut_subset _ _ _ _ _ _ _ Hcut) as Hsubset.
    generalize (setting_witness Hsetting) (setting_cell Hsetting). case q.
    { intros ? _ _. exists E. split; [by eapply witness_part|by apply subseteq_difference_l]. }
    intros _ Hcell He. exists (filter (λ a, ¬ (a ∈ R ∧ has G (on_cell c) a)) E).
    split; [split|]; [intros a|intros s r|intros a|intros a]; rewrite !elem_of_filter.
    - by intros [].
    - intros [Hdone ?] ??. split; [|done]. intros [? Hs%(rf_same_cell Htrace s r)]; [|done..].
      apply Hdone. split; [|done]. by apply (pending_readers R w Hpending s).
    - intros [Hdone ?]. apply Hcut; [done|]. intros ->. apply Hdone. split; [by apply He|].
      eexists. split; [apply Hcut|]. by apply Nat.eqb_eq, Hcell.
    - intros [??]%elem_of_difference. split; [by intros []|by apply Hsubset].
  Qed.
End simulation.
Global Arguments simulates {S} C M V q T e X I.
Global Arguments simulated {S} C M V q T e X I.
Global Arguments sim_reached {S C M V q T e X I R w ω stales s}.
Global Arguments sim_mirrors {S C M V q T e X I R w ω stales s}.
Global Arguments sim_released {S C M V q T e X I R w ω stales s}.
Global Arguments sim_skipped {S C M V q T e X I R w ω stales s}.
Global Arguments sim_records {S C M V q T e X I R w ω stales s}.
Global Arguments sim_past {S C M V q T e X I R w ω stales s}.
Global Arguments sim_stops {S C M V q T e X I R w ω stales s}.
Global Arguments sim_seen {S C M V q T e X I R w ω stales s}.
Global Arguments sim_stale {S C M V q T e X I R w ω stales s}.
