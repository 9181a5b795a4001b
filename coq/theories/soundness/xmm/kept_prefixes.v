(** A prefix that a new execution keeps of an old one has no new edge of happens-before. It may
    lose those that begin at a release fence, since that fence may be gone. *)
From Tied.soundness.statement Require Export xmm_model.
From Tied.soundness.reexecution Require Export guided_order.

Lemma alike_has (G G' : graph) Q `{HQ : !Visible Q} e e' :
  alike_at G e G' e' → has G Q e ↔ has G' Q e'.
Proof.
  intros (l & l' & Hl & Hl' & Halike%HQ).
  by rewrite (has_label _ _ _ _ Hl), (has_label _ _ _ _ Hl'), Halike.
Qed.

(** [X] is closed under happens-before, but for the edges from a release fence. *)
Record loosely_closed (E : execution) (X : gset event) : Prop := {
  loosely_follows d e : follows E d e → e ∈ X → d ∈ X;
  loosely_acquires w r e : has E is_rel w → tc (rf E) w r → sw_tail E r e → e ∈ X → w ∈ X;
}.

(** [E'] keeps the events [D] of [E], and has the events [C] from it. *)
Record kept (E E' : execution) (old : event → event) (C D : gset event) : Prop := {
  kept_events e : e ∈ D → e ∈ C ∧ old e = e ∧ x_effects E' !! e = x_effects E !! e;
  kept_prefix : is_prefix E' D;
  kept_follows d e : follows E d e → e ∈ D → d ∈ D;
  kept_asw d e : e ∈ D → asw E' d e ↔ asw E d e;
  kept_thread e : e ∈ C → (old e).1 = e.1;
  kept_alike e : e ∈ C → alike_at E (old e) E' e;
  kept_rf w r : r ∈ C → rf E' w r → w ∈ C ∧ rf E (old w) (old r);
  kept_injective a b : a ∈ C → b ∈ C → old a = old b → a = b;
}.

Section kept.
  Context {P : program} {main : cmd} {E E' : execution} {old : event → event} {C D : gset event}.
  Context (Hgen : generated P main E) (Hcon : consistent E) (Hcon' : consistent E').
  Context (Hkept : kept E E' old C D).
  Local Set Default Proof Using "All".
  Let Hfollows := kept_follows _ _ _ _ _ Hkept.

  Lemma kept_fixed e : e ∈ D → old e = e.
  Proof. apply Hkept. Qed.

  Lemma kept_does e f : e ∈ D → does E' e f ↔ does E e f.
  Proof. unfold does. by intros (_ & _ & ->)%(kept_events _ _ _ _ _ Hkept). Qed.

  Lemma kept_label e : e ∈ D → g_lab E' !! e = g_lab E !! e.
  Proof. simpl. rewrite !lookup_fmap. by intros (_ & _ & ->)%(kept_events _ _ _ _ _ Hkept). Qed.

  Lemma kept_has Q e : e ∈ D → has E' Q e ↔ has E Q e.
  Proof. intros. unfold has. by rewrite kept_label. Qed.

  Local Lemma committed_has Q `{!Visible Q} e : e ∈ C → has E Q (old e) ↔ has E' Q e.
  Proof. intros. by apply alike_has, Hkept. Qed.

  Lemma kept_in_graph e : e ∈ D → in_graph E e.
  Proof. intros He. unfold in_graph. rewrite <-kept_label by done. by apply Hkept. Qed.

  Lemma kept_old w : w ∈ C → old w ∈ D → old w = w.
  Proof.
    intros ? (? & ? & _)%(kept_events _ _ _ _ _ Hkept). by apply (kept_injective _ _ _ _ _ Hkept).
  Qed.

  Lemma kept_chain w r : tc (rf E') w r → r ∈ C → w ∈ C ∧ tc (rf E) (old w) (old r).
  Proof.
    induction 1 as [w r Hrf|w u r Hrf _ IH]; intros Hr; [|destruct (IH Hr)];
      apply (kept_rf _ _ _ _ _ Hkept) in Hrf as [??]; eauto using tc_once, tc_l.
  Qed.

  Lemma kept_feeds w r : feeds E' w r → r ∈ C → w ∈ C ∧ feeds E (old w) (old r).
  Proof.
    induction 1 as [|w u r [Hrf ?] _ IH]; intros Hr; [split; [done|apply rtc_refl]|].
    destruct (IH Hr). apply (kept_rf _ _ _ _ _ Hkept) in Hrf as [??]; [|done].
    split; [done|]. eapply rtc_l; [|done]. split; [done|].
    by apply (committed_has is_atomic).
  Qed.

  Local Lemma kept_source w r : r ∈ C → rf E w (old r) → ∃ w', w' ∈ C ∧ old w' = w ∧ rf E' w' r.
  Proof.
    intros Hr Hrf. destruct (con_rf_complete E' Hcon' r) as [w' Hw'].
    { apply (committed_has is_read); [done|by eapply rf_read]. }
    destruct (kept_rf _ _ _ _ _ Hkept w' r); [done..|]. eauto using (rf_unique E Hcon).
  Qed.

  Local Lemma kept_chain_back w r :
    r ∈ C → tc (rf E) w (old r) → ∃ w', w' ∈ C ∧ old w' = w ∧ tc (rf E') w' r.
  Proof.
    intros Hr Hchain. remember (old r) as r0 eqn:Hr0.
    induction Hchain as [w r0 Hrf|w u r0 Hrf _ IH]; [subst r0|destruct IH as (u' & ? & <- & ?)];
      try done; apply kept_source in Hrf as (w' & ? & ? & ?); eauto 6 using tc_once, tc_l.
  Qed.

  Local Lemma kept_po a b : b ∈ D → po E' a b → a ∈ D ∧ po E a b.
  Proof.
    intros ? Hpo. assert (a ∈ D) by (eapply prefix_down; [apply Hkept|done|by apply po_hb]).
    destruct Hpo as (_ & _ & ?). split; [done|]. split; auto using kept_in_graph.
  Qed.

  (** A committed write stays after a determined fence: the earlier positions are taken. *)
  Local Lemma kept_po_committed a w : a ∈ D → w ∈ C → in_graph E (old w) →
    (∀ x, in_graph E x → x.1 = a.1 → x.2 ≤ a.2 → x ∈ D) → po E' a w → po E a (old w).
  Proof.
    intros Ha Hw ? Hbelow (_ & _ & ? & ?). pose proof (kept_thread _ _ _ _ _ Hkept w Hw).
    split_and!; [by apply kept_in_graph|done|congruence|].
    destruct (decide (a.2 < (old w).2)); [done|].
    rewrite (kept_old w); [done..|]. apply Hbelow; [done|congruence|lia].
  Qed.

  Lemma kept_hb d e : hb E' d e → e ∈ D → hb E d e.
  Proof.
    pose proof (kept_prefix _ _ _ _ _ Hkept) as Hprefix.
    assert (∀ x y, po E' x y ∨ sw E' x y ∨ asw E' x y → y ∈ D → hb E x y) as Hedge.
    { intros x y Hxy Hy. assert (x ∈ D) as Hx by (eapply prefix_down; [done..|by apply tc_once]).
      destruct Hxy as [?|[(w & r & [Hrel Hhead] & Hchain & [Hacq Htail])|?]];
        [by apply po_hb, kept_po| |by apply asw_hb, Hkept].
      assert (r ∈ D) by (destruct Htail as [->|(_ & [? _]%kept_po & _)]; done).
      apply kept_chain in Hchain as [Hw Hchain]; [|by apply Hkept].
      rewrite (kept_fixed r) in Hchain by done. apply sw_hb. exists (old w), r.
      split_and!; [split|done|split]; try (by apply kept_has).
      - destruct Hhead as [<-|(? & ? & ?)]; [left; by rewrite kept_fixed|right].
        assert (has E is_atomic (old w)) by (by apply (committed_has is_atomic)).
        split_and!; [by apply kept_has| |done].
        apply kept_po_committed; eauto using has_in_graph.
        intros z ???. apply (po_closed Hgen D z x); auto using kept_in_graph.
      - destruct Htail as [->|(? & [_ ?]%kept_po & ?)]; [by left|right|done].
        split_and!; [by apply kept_has|done|by apply kept_has]. }
    induction 1 as [|x y z ? Hyz IH]; intros Hz; [by auto|].
    eapply hb_trans, IH, Hz. eauto using prefix_down.
  Qed.

  Local Lemma kept_follows_hb d e : follows E d e → e ∈ D → hb E' d e.
  Proof.
    intros Hde He. pose proof (Hfollows d e Hde He). destruct Hde as (f & ? & [->|[? [c ->]]]).
    - apply po_hb. split_and!; [by apply Hkept|by apply Hkept|done|simpl; lia].
    - apply asw_hb, Hkept, Hgen; [done|]. rewrite <-in_graph_events. eauto using kept_in_graph.
  Qed.

  (** So what happens before a kept event is loosely closed in the old execution. *)
  Lemma kept_loosely_closed X : X ⊆ D → is_prefix E' X → loosely_closed E X.
  Proof.
    intros HXD HX. split; [by eauto using prefix_down, kept_follows_hb|].
    intros w r e Hrel Hchain [Hacq Htail] He. pose proof (HXD e He) as HeD.
    assert (r ∈ D ∧ sw_tail E' r e) as [Hr ?].
    { apply kept_has in Hacq; [|done].
      destruct Htail as [->|(? & (_ & ? & ? & ?) & ?)]; [split; [|split]; by auto|].
      assert (r ∈ D) by (apply (po_closed Hgen D r e); auto with lia).
      split; [done|]. split; [done|right]. split_and!; [by apply kept_has| |by apply kept_has].
      split_and!; [by apply Hkept|by apply Hkept|done..]. }
    rewrite <-(kept_fixed r Hr) in Hchain.
    apply kept_chain_back in Hchain as (w' & ? & <- & ?); [|by apply Hkept].
    assert (w' ∈ X); [|rewrite kept_fixed; by auto].
    eapply prefix_down, sw_hb; [done..|]. exists w', r. split; [split; [|by left]|done].
    by apply (committed_has is_rel).
  Qed.
End kept.
