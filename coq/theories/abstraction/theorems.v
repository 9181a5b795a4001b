(** An inductive invariant of the one-cell abstraction proves a lemma or sufficiency, under each
    form of consistency, for traces of any length and any number of threads. *)
From Tied.abstraction Require Export steps.
Local Open Scope Z_scope.

Section simulation.
  Context {S} {C : counting S} {M V q subject T e X v o final}
    (Hsetting : setting C M V q subject T e X v o final).
  Context {I P} (Hinductive : inductive M V q subject I) (Hconcludes : concludes M V q subject I P).
  Notation simulated := (simulated C M V q T e X I).
  Local Set Default Proof Using "All".

  Let Habstracts := setting_abstracts Hsetting.
  Let Hcut := setting_cut Hsetting.
  Let Htrace : is_trace S T := cut_trace _ _ _ _ _ _ _ Hcut.

  Local Lemma simulated_end R w :
    pending_on T (v_cell V) R w → simulated R w → ∃ w', simulated ∅ w'.
  Proof.
    revert w. induction (set_wf R) as [R _ IH]; intros w Hpending Hsim.
    destruct (decide (R = ∅)) as [->|Hmore]; [by exists w|].
    destruct (pending_on_next Htrace R w Hpending Hmore) as (a & Ha & Hsource & Hpending').
    destruct (trace_event _ _ Htrace a) as (l & Hl & _); [apply Hpending, Ha|].
    assert (next_event T (v_cell V) R w a l) as Hnext by done.
    eapply IH; [|done|]; [destruct Ha as [Ha _]; set_solver +Ha|].
    by apply (step Hsetting Hinductive Hconcludes Hnext).
  Qed.

  Theorem simulation pre frame :
    (v_cell V < length (mc_initials M))%nat → spec_pre S o = Some pre →
    final = tie e.1 pre ⊕ frame →
    (q = Grounding → available e.1 o final) → ∃ c, agrees C c frame ∧ P c.
  Proof.
    intros Hcell Hpre Hfinal Havailable.
    destruct (simulated_start Hsetting Hcell (proj1 Hinductive)) as (? & Hpending & Hstart).
    destruct (simulated_end _ _ Hpending Hstart) as (w & ω & stales & s & Hsim).
    pose proof (sim_reached Hsim) as Hreached. pose proof (sim_records Hsim) as Hrecords.
    assert (ω = final) as Hω.
    { apply (reached_end Hcut). by rewrite difference_empty_L in Hreached. }
    rewrite Hω in Hreached, Hrecords.
    pose proof (setting_subject Hsetting) as Hsubject. pose proof (acts_me V e.1 stales) as Hme.
    assert (records C M V e.1 stales frame (paid Mine subject (held s))) as Hpaid.
    { rewrite Hfinal in Hrecords. by eapply records_paid. }
    eexists. split; [by eapply records_agrees|].
    destruct (simulates_always Hconcludes Hsim) as [_ Hend]. destruct (stops M q) eqn:Hstops.
    { by destruct (not_elem_of_empty (C:=gset event) e (sim_stops Hsim Hstops)). }
    apply (Hend 0); [by rewrite (sim_past Hsim)|by eapply records_sane_at|].
    pose proof (λ Hcan, records_needs Habstracts _ _ _ _ _ _ _ _ _ (0 :: m_points subject) _
      Hsubject Hme Hcan Hrecords) as Hneeds.
    generalize (prefix_form Habstracts). destruct (mc_prefix M); intros [Hprefix Hpaper].
    - enough (can_run e.1 o v final) by (case q; auto).
      refine (subject_can_run Hsetting (Hprefix eq_refl) _ Hreached).
      by intros b ?%not_elem_of_empty.
    - revert Havailable. case q; intros Havailable; [by eapply paid_pays|].
      apply Hneeds. split; [by auto|by intros ?%Hpaper].
  Qed.
End simulation.

Section theorems.
  Context {S} (C : counting S).

  (** [moves v Q] says that [Q] holds of the move of [o] with the result [v]. The moves of the
      results that are not enabled are those of the subject of a grounding witness. *)
  Definition lists (o : operation) (enabled : bool) (moves : Z → (move → Prop) → Prop) : Prop :=
    ∀ Q v, moves v Q → result_fits o v →
      (if enabled then is_Some (spec_post S o v) else spec_post S o v = None) →
      ∃ m, Q m ∧ stands_for C m o v.

  (** A lemma at [o], about the counts of the frame. *)
  Definition knows (o : operation) (K : Z → census → Prop) : Prop :=
    frame_lemma S o (λ v frame, ∀ c, agrees C c frame → K v c).

  Lemma lists_knowing {o moves K} :
    lists o true moves → knows o K → lists o true (λ v Q, moves v (λ m, Q (knowing (K v) m))).
  Proof.
    intros Hlists HK Q v Hmoves Hfits Henabled.
    destruct (Hlists _ v Hmoves Hfits Henabled) as (m & HQ & []). eexists. split; [exact HQ|].
    split; [done..|]. intros c t pre frame ???. by apply (HK t v pre frame); auto.
  Qed.

  Context {M} (Habstracts : abstracts C M).
  Local Set Default Proof Using "Habstracts".

  Local Lemma cut_fits T e X v o ω : cut S T e X v o ω → result_fits o v.
  Proof using.
    intros Hcut. apply (label_fits (tr_graph T) e (Label (op_loc (tr_loc T) o) o v)); apply Hcut.
  Qed.

  Theorem frame_by_abstraction {o moves} (K : Z → census → Prop) {W P} :
    lists o true moves → (∀ v c frame, agrees C c frame → K v c → (P v frame : Prop)) →
    (∀ v, W v → moves v (ensures M Frame (K v))) → frame_lemma S o (λ v frame, W v → P v frame).
  Proof.
    intros Hlists HP Hmoves t v pre frame Hpre (T & e & X & <- & Hwitness) Hwhen.
    pose proof (witness_cut _ _ _ _ _ _ _ Hwitness) as Hcut.
    destruct (Hlists _ v (Hmoves v Hwhen)) as (m & Hensures & Hm); [by eapply cut_fits| |].
    { destruct (witness_enabled _ _ _ _ _ _ _ Hwitness) as (l & Hl & _ & Hpost).
      rewrite (cut_label _ _ _ _ _ _ _ Hcut) in Hl. by injection Hl as <-. }
    destruct Hensures as [HK|(V & I & Hcell & _ & Hinductive & Hconcludes)].
    { by apply (HP v (c_total C frame)). }
    assert (setting C M V Frame m T e X v o (tie e.1 pre ⊕ frame)) as Hsetting by done.
    destruct (simulation Hsetting Hinductive Hconcludes pre frame) as (c & ? & ?); by eauto.
  Qed.

  Theorem sufficient_by_abstraction {o moves} :
    lists o false moves → (∀ v, moves v (ensures M Grounding (λ _, False))) → sufficient_op S o.
  Proof.
    intros Hlists Hmoves t v ω Havailable (T & e & X & <- & Hwitness).
    pose proof (grounding_cut _ _ _ _ _ _ _ Hwitness) as Hcut.
    destruct (spec_post S o v) eqn:Hpost; [done|exfalso].
    destruct (Hlists _ v (Hmoves v)) as (m & Hensures & Hm); [by eapply cut_fits|done|].
    destruct Hensures as [Hnever|(V & I & Hcell & Hown & Hinductive & Hconcludes)].
    { apply (Hnever (λ _, 0)). }
    assert (setting C M V Grounding m T e X v o ω) as Hsetting.
    { split; [done..| |done|done]. by rewrite <-(stands_cell _ _ _ _ Hm). }
    pose proof Havailable as (_ & pre & frame & Hpre & Hω)%available_iff.
    by destruct (simulation Hsetting Hinductive Hconcludes pre frame) as (? & _ & []).
  Qed.
End theorems.
