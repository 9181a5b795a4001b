(** The ranks of the threads order the undetermined events so that each comes after its source. *)
From Tied.soundness.statement Require Export xmm_model.
From Tied.soundness.reexecution Require Export guided_order.

(** [e] is not among [X], but its predecessor and its source are. *)
Record replayable (E : execution) (X : gset event) (e : event) : Prop := {
  replayable_new : e ∈ x_events E ∧ e ∉ X;
  replayable_follows d : follows E d e → d ∈ X;
  replayable_source w : rf E w e → w ∈ X;
}.

Lemma source_not_after (G : graph) w r : consistent G → rf G w r → ¬ (r = w ∨ hb G r w).
Proof.
  intros Hcon Hrf [->|Hhb].
  - apply (wf_mo_irrefl G (con_wf G Hcon) w), Hcon; [done|by eapply rf_write].
  - apply (con_coherence G Hcon _ _ Hhb), tc_once. by left.
Qed.

Section order.
  Context {P : program} {main : cmd} {E : execution}.
  Context (Hgen : generated P main E) (Hcon : consistent E).
  Local Set Default Proof Using "All".

  Local Lemma follows_event d e : follows E d e → d ∈ x_events E.
  Proof. intros (f & ? & _). apply elem_of_x_events. eauto. Qed.

  Local Lemma ancestor_hb d e : rtc (follows E) d e → e ∈ x_events E → d = e ∨ hb E d e.
  Proof.
    induction 1 as [|d u e Hdu Hue IH]; [by left|]. intros He. right.
    assert (hb E d u).
    { apply (follows_hb Hgen _ _ Hdu), in_graph_events. destruct Hue; eauto using follows_event. }
    destruct (IH He) as [->|]; eauto using hb_trans.
  Qed.

  Local Lemma earlier_ancestor t i j : (t, j) ∈ x_events E → i ≤ j → rtc (follows E) (t, i) (t, j).
  Proof.
    intros Hin Hle. induction Hle as [|j _ IH]; [apply rtc_refl|].
    assert (in_graph E (t, j)) as Hj.
    { apply in_graph_events in Hin. apply (earlier_in_graph Hgen _ _ Hin); simpl; auto. }
    eapply rtc_r; [by apply IH, in_graph_events|]. apply in_graph_does in Hj as [f ?].
    exists f. auto.
  Qed.

  Context (X : gset event) (Hclosed : ∀ d e, follows E d e → e ∈ X → d ∈ X).

  (** The ancestors of an event form a chain, so one of those outside [X] is the first. *)
  Local Lemma first_missing e :
    e ∈ x_events E → e ∉ X → ∃ d, (d ∈ x_events E ∧ d ∉ X) ∧ (∀ p, follows E p d → p ∈ X) ∧
      ∀ y, rtc (follows E) y e → y ∉ X → rtc (follows E) d y.
  Proof.
    induction e as [e IH] using (well_founded_induction (hb_wf E Hcon)). intros He Hout.
    assert ((∀ p, follows E p e → p ∈ X) ∨ ∃ p, follows E p e ∧ p ∉ X) as [Hall|(p & Hp & ?)].
    { apply elem_of_x_events in He as [f [->|[p Hp]]%(gen_follows _ _ _ Hgen)].
      - left. by intros p []%(follows_main Hgen).
      - destruct (decide (p ∈ X)); [left|by eauto]. intros p' Hp'.
        by rewrite (follows_unique Hgen p' p e). }
    - exists e. split_and!; [done..|]. intros y [->|(p & Hyp & ?%Hall)]%rtc_inv_r Hy;
        [apply rtc_refl|]. destruct Hy. induction Hyp; eauto.
    - destruct (IH p) as (d & ? & ? & Hfirst); eauto using follows_event.
      { by apply (follows_hb Hgen), in_graph_events. }
      exists d. split; [done|]. split; [done|]. intros y [->|(p' & ? & Hp')]%rtc_inv_r ?.
      + eapply rtc_r; [by apply Hfirst; [apply rtc_refl|]|done].
      + apply Hfirst; [|done]. by rewrite (follows_unique Hgen p p' e).
  Qed.

  (** The first missing ancestor of [e] can be replayed, or it waits for a lower thread. *)
  Lemma replayable_exists D e :
    ranked E D → D ⊆ X → e ∈ x_events E → e ∉ X → ∃ d, replayable E X d.
  Proof.
    intros [rank Hrank] HD.
    pose proof (well_founded_ltof _ (λ x : event, rank x.1)) as Hwf.
    induction e as [e IH] using (well_founded_induction Hwf).
    intros He Hout. destruct (first_missing e He Hout) as (d & Hd & Hfollows & Hfirst).
    destruct (decide (has E is_read d)) as [[w Hrf]%(con_rf_complete E Hcon)|Hnone].
    2: { exists d. split; [done..|]. by intros w ?%(rf_read E Hcon). }
    destruct (decide (w ∈ X)) as [|Hw].
    { exists d. split; [done..|]. intros w' ?. by rewrite (rf_unique E Hcon w' w d). }
    pose proof (rf_write E Hcon _ _ Hrf) as Hwrite.
    pose proof (has_in_graph _ _ _ Hwrite) as Hin%in_graph_events.
    pose proof (Hfirst e (rtc_refl _ _) Hout) as Hde.
    assert (¬ rtc (follows E) d w) as Hlater.
    { intros ?%ancestor_hb; [|done]. by eapply (source_not_after E). }
    destruct (Hrank w e e) as [Hinitial|[Hthread|?]]; auto.
    { split; [done|]. exists d. auto using ancestor_hb. }
    - destruct Hlater. apply Hfirst; [|done]. etrans; [by apply tc_rtc|].
      destruct e. apply earlier_ancestor; [done|lia].
    - destruct Hlater. destruct w as [t i], e as [? j]; simplify_eq/=. destruct (decide (i ≤ j)).
      + apply Hfirst; [by apply earlier_ancestor|done].
      + etrans; [done|]. apply earlier_ancestor; [done|lia].
    - by apply (IH w).
  Qed.
End order.

(** What holds of [D], and is kept by each replayed event, holds of all events. *)
Lemma replay_induction (P : program) (main : cmd) (E : execution) (D : gset event)
    (Q : gset event → Prop) :
  generated P main E → consistent E → ranked E D → settled E D →
  (∀ e, has E is_rel e → e ∈ D) → Q D →
  (∀ X e, D ⊆ X → is_prefix E X → is_next E X e → replayable E X e → Q X → Q ({[e]} ∪ X)) →
  Q (x_events E).
Proof.
  intros Hgen Hcon Hranked HD Hreleases HQ Hstep.
  enough (∀ U X, U = x_events E ∖ X → D ⊆ X → settled E X → Q X → Q (x_events E)) by eauto.
  intros U. induction U as [U IH] using (well_founded_induction set_wf). intros X -> HDX HX ?.
  pose proof HX as [Hevents Hclosed _].
  destruct (set_choose_or_empty (x_events E ∖ X)) as [[x [??]%elem_of_difference]|Hempty].
  2: { apply empty_difference_subseteq in Hempty.
       by replace (x_events E) with X by (by apply set_eq_subseteq). }
  destruct (replayable_exists Hgen Hcon X Hclosed D x) as [e He]; [done..|].
  pose proof He as [[Hin Hout] Hfollows _].
  assert (settled E ({[e]} ∪ X)) as Hsettled.
  { split.
    - intros y [->|?]%elem_of_add; auto.
    - intros d y ? [->|?]%elem_of_add; apply elem_of_add; eauto.
    - intros y w r [? _] _ _. apply elem_of_add. auto. }
  apply (IH (x_events E ∖ ({[e]} ∪ X))) with (X := {[e]} ∪ X); try done.
  - clear -Hin Hout. set_solver.
  - by apply union_subseteq_r'.
  - apply Hstep; [done|by eapply settled_prefix| |done..]. split; [done|]. intros d Hde.
    assert (d ∈ {[e]} ∪ X) as [->|]%elem_of_add; [|by apply hb_irrefl in Hde|done].
    eapply prefix_down; [by eapply settled_prefix|apply elem_of_add; by left|done].
Qed.
