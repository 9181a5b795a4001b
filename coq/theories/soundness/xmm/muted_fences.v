(** An execution in which some release fences order nothing. Each gives way to a relaxed fence
    that its thread does not perform, so the result is consistent, but no longer generated. *)
From Tied.soundness.simulation Require Export prefix_threads.
From Tied.soundness.xmm Require Export kept_prefixes.

Definition mute (E : execution) (M : gset event) : execution :=
  Execution (map_imap (λ e f, Some (if decide (e ∈ M) then Started else f)) (x_effects E))
    (x_state E) (x_rf E) (x_mo E) (x_asw E).

Section muted.
  Context (E : execution) (M : gset event).
  Context (Hcon : consistent E) (HM : ∀ e, e ∈ M → has E is_fence e ∧ has E is_rel e).
  Local Set Default Proof Using "All".
  Notation H := (mute E M).

  Lemma muted_other e : e ∉ M → x_effects H !! e = x_effects E !! e.
  Proof.
    intros. simpl. rewrite map_lookup_imap. destruct (x_effects E !! e); simpl; [|done].
    by rewrite decide_False.
  Qed.

  Lemma muted_hole e : e ∈ M → does H e Started.
  Proof.
    intros He. destruct (HM e He) as [[f Hf]%has_in_graph%in_graph_does _].
    unfold does; simpl. rewrite map_lookup_imap, Hf. simpl. by rewrite decide_True.
  Qed.

  Lemma muted_does e f : f ≠ Started → does H e f ↔ e ∉ M ∧ does E e f.
  Proof.
    intros. destruct (decide (e ∈ M)) as [He|]; [|unfold does; rewrite muted_other; tauto].
    pose proof (muted_hole e He). split; [intros; same_does|tauto].
  Qed.

  Lemma muted_fork e t c : does H e (Forked t c) ↔ does E e (Forked t c).
  Proof.
    rewrite muted_does by done. split; [tauto|]. intros Hf. split; [|done].
    by intros [_ ?%(does_has _ _ _ _ Hf)]%HM.
  Qed.

  Local Lemma muted_label e : e ∉ M → g_lab H !! e = g_lab E !! e.
  Proof. intros. cbn [x_graph g_lab]. by rewrite !lookup_fmap, muted_other. Qed.

  Lemma muted_in_graph e : in_graph H e ↔ in_graph E e.
  Proof.
    destruct (decide (e ∈ M)) as [He|]; [|unfold in_graph; by rewrite muted_label].
    pose proof (muted_hole e He) as ?%does_in_graph. by destruct (HM e He) as [?%has_in_graph _].
  Qed.

  Lemma muted_follows d e : follows H d e ↔ follows E d e.
  Proof.
    assert (∀ E', follows E' d e ↔
      in_graph E' d ∧ e = next d ∨ e.2 = 0 ∧ ∃ c, does E' d (Forked e.1 c)) as Hfollows.
    { intros E'. rewrite in_graph_does. unfold follows. clear. naive_solver. }
    rewrite !Hfollows, muted_in_graph. by setoid_rewrite muted_fork.
  Qed.

  Local Lemma muted_has Q e : has H Q e → Q (label_of Started) = false → e ∉ M ∧ has E Q e.
  Proof.
    intros Hhas ?. destruct (decide (e ∈ M)) as [He%muted_hole|].
    - apply (does_has _ _ _ _ He) in Hhas. congruence.
    - unfold has. by rewrite <-muted_label.
  Qed.

  Local Lemma access_unmuted e : has E is_read e ∨ has E is_write e → e ∉ M.
  Proof.
    intros Haccess [(l & Hl & Hfence) _]%HM. rewrite !(has_label _ _ _ _ Hl) in Haccess.
    apply (op_fence_iff _ (lab_result l)) in Hfence as [Hread Hwritten].
    unfold is_read, is_write, lab_written in Haccess. rewrite Hread, Hwritten in Haccess.
    by destruct Haccess.
  Qed.

  Local Lemma muted_po a b : po H a b ↔ po E a b.
  Proof. unfold po. by rewrite !muted_in_graph. Qed.

  Local Lemma muted_sw a b : sw H a b → sw E a b ∧ a ∉ M.
  Proof.
    assert (∀ Q e, has H Q e → Q (label_of Started) = false → has E Q e)
      by (intros; by eapply muted_has).
    intros (w & r & [[Ha ?]%muted_has Hhead] & Hchain & [[Hb ?]%muted_has Htail]); [|done..].
    split; [|done]. exists w, r.
    assert (w ∉ M) by (apply access_unmuted; right; by eapply chain_write).
    assert (r ∉ M).
    { apply tc_last in Hchain as (u & _ & ?). apply access_unmuted. left. by eapply rf_read. }
    unfold sw_head, sw_tail, has in *. rewrite muted_po, !muted_label in Hhead by done.
    rewrite muted_po, !muted_label in Htail by done. done.
  Qed.

  Lemma muted_hb a b : hb H a b → hb E a b.
  Proof. apply (tc_congruence id). intros x y [?%muted_po|[[? _]%muted_sw|?]]; auto. Qed.

  Local Lemma muted_same_loc a b :
    has E is_write a → has E is_write b → same_loc H a b ↔ same_loc E a b.
  Proof. intros. unfold same_loc. by rewrite !muted_label by (apply access_unmuted; auto). Qed.

  Local Lemma muted_write e : has H is_write e ↔ has E is_write e.
  Proof.
    split; [intros; by apply muted_has|]. intros. unfold has.
    by rewrite muted_label by (apply access_unmuted; auto).
  Qed.

  Lemma muted_consistent : consistent H.
  Proof.
    pose proof (con_wf E Hcon) as Hwf. split; [split|..]; try apply Hcon.
    - intros e l Hl. destruct (decide (e ∈ M)) as [He%muted_hole%does_label|].
      + by simplify_eq.
      + rewrite muted_label in Hl by done. by eapply (wf_result E).
    - intros w r Hrf. rewrite !muted_label; [by apply Hwf|apply access_unmuted..];
        eauto using (rf_read E), (rf_write E).
    - intros a b (? & ? & ?)%(wf_mo E Hwf). by rewrite !muted_write, muted_same_loc.
    - intros a b ?%muted_write ?%muted_write ?%muted_same_loc; [by apply Hwf|done..].
    - intros a b. rewrite !muted_in_graph. apply Hwf.
    - intros r [_ ?]%muted_has; [by apply Hcon|done].
    - intros a ?%muted_hb. by eapply hb_irrefl.
    - intros a b ?%muted_hb. by apply Hcon.
    - intros w u ? ?%muted_write. by apply Hcon.
  Qed.

  Lemma muted_outlined P main : generated P main E → outlined P main H.
  Proof.
    intros Hgen. split; [apply Hgen|..].
    - intros e t c ?%muted_fork. by eapply (gen_child _ _ E).
    - intros e f Hf ?. apply muted_does in Hf as [_ ?]; [by apply Hgen|done].
    - intros e f Hin%does_in_graph. pose proof Hin as [g Hg]%muted_in_graph%in_graph_does.
      destruct (gen_follows _ _ _ Hgen _ _ Hg) as [|[d Hd]]; [by left|right]. exists d.
      split; [by apply muted_follows|]. destruct Hd as (h & ? & [->|[? [c ->]]]).
      + apply po_hb, muted_po. split_and!; [by eapply does_in_graph..|done|simpl; lia].
      + apply asw_hb, (gen_asw _ _ _ Hgen). rewrite elem_of_x_events. eauto.
    - intros d e. rewrite !muted_in_graph. apply (earlier_in_graph Hgen).
    - intros d e t c c' ?%muted_fork ?%muted_fork. by eapply (gen_fresh_thread _ _ E).
    - intros d e a v w [_ ?]%muted_does [_ ?]%muted_does; [|done..].
      by eapply (gen_fresh_cell _ _ E).
  Qed.

  (** A loosely closed set is a prefix once the release fences before it are muted or in it. *)
  Lemma muted_before P main X :
    generated P main E → loosely_closed E X →
    (∀ d e, hb E d e → e ∈ X → has E is_fence d → has E is_rel d → d ∈ M ∨ d ∈ X) →
    ∀ d e, hb H d e → e ∈ X → d ∈ X.
  Proof.
    intros Hgen [Hfollows Hacquires] Hfences.
    enough (∀ x y, po H x y ∨ sw H x y ∨ asw H x y → y ∈ X → x ∈ X) by (induction 1; eauto).
    intros x y [(_ & ? & ? & ?)%muted_po|[[Hsw ?]%muted_sw|?%(asw_follows Hgen)]] Hy; [..|by eauto].
    - apply (po_closed Hgen X x y); auto with lia.
    - pose proof Hsw as (w & r & [? [<-|(? & _)]] & ? & ?); [by eauto|].
      destruct (Hfences x y); auto using sw_hb. done.
  Qed.

  Lemma muted_kept X :
    is_prefix H X → X ## M → loosely_closed E X → kept E H id (x_events E ∖ M) X.
  Proof.
    intros HX Hapart [Hfollows _]. split; try done.
    - intros e He. assert (e ∉ M) by (intros ?; by eapply Hapart).
      rewrite elem_of_difference, <-in_graph_events, <-muted_in_graph, muted_other by done.
      split_and!; try done. by apply HX.
    - intros e [[l ?]%in_graph_events ?]%elem_of_difference. exists l, l. by rewrite muted_label.
    - intros w r _ Hrf. split; [|done]. pose proof (rf_write E Hcon _ _ Hrf).
      rewrite elem_of_difference, <-in_graph_events. eauto using has_in_graph, access_unmuted.
  Qed.
End muted.
