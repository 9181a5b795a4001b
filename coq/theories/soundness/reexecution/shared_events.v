(** What two executions share when they agree on a set of events that is closed under reads. *)
From Tied.soundness.simulation Require Export generated_graphs.

Lemma performed_alike x o v : alike (Label x o v) (Label x (performed o v) v).
Proof.
  induction o as [| | | |ms mf expected new|i role args o []]; try done.
  unfold performed; simpl. destruct (v =? expected)%Z eqn:Hv; [done|].
  split; unfold lab_written, lab_mode; simpl; by rewrite ?Hv.
Qed.

Lemma performed_cases o v : performed o v = bare o ∨ ∃ m, performed o v = Read m.
Proof. unfold performed. repeat case_match; eauto. Qed.

Lemma read_not_release more o v m :
  op_fits more o = true → performed o v = Read m → mode_rel m = false.
Proof.
  assert (∀ p, op_atomic p = true → performed p v = Read m → mode_rel m = false) as Hatomic.
  { unfold performed. intros [[]|[]|[]|[]|[] []|]; simpl; try done; try case_match;
      by intros _ [= <-]. }
  destruct o as [| | | | |i role args o]; try apply Hatomic. intros [_ Ho]%andb_true_iff.
  destruct o as [| |[]| | |]; try done; apply (Hatomic _ Ho).
Qed.

Lemma same_effect_refl f : same_effect f f.
Proof. destruct f as [| |a []]; simpl; eauto. Qed.

Lemma same_effect_sym f f' : same_effect f f' → same_effect f' f.
Proof.
  destruct f as [| |a []]; simpl; first [intros ->|intros [? ->]|intros (? & ? & -> & ? & ?)];
    simpl; eauto.
Qed.

Lemma same_effect_label f f' : same_effect f f' → alike (label_of f) (label_of f').
Proof.
  destruct f as [| |a []]; simpl; first [intros ->|intros [? ->]|intros (? & ? & -> & Hloc & Hop)];
    try done. simpl. rewrite Hloc. etrans; [apply performed_alike|].
  rewrite <-Hop. symmetry. apply performed_alike.
Qed.

Lemma same_effect_overwrites a k f :
  same_effect (At a k) f → overwrites k → ∃ k', f = At a k' ∧ overwrites k'.
Proof. destruct k; try done; simpl; first [intros ->|intros [? ->]]; by eexists. Qed.

(** [g] takes the events [C] of [E] to events of [E'] that do the same and read the same. *)
Record embeds (C : gset event) (g : event → event) (E E' : execution) : Prop := {
  embeds_effect e : e ∈ C → ∃ f f', does E e f ∧ does E' (g e) f' ∧ same_effect f f';
  embeds_rf w r : r ∈ C → rf E w r → w ∈ C ∧ rf E' (g w) (g r);
  embeds_po a b : a ∈ C → b ∈ C → po E a b → po E' (g a) (g b);
}.

Lemma commits_embeds (E E' : execution) old C D :
  consistent E → consistent E' → commits E E' old C D → embeds C old E' E.
Proof.
  intros Hcon Hcon' [[_ Heffect Hpo Hrf _] Hsource _ _ _ _]. split.
  - intros e (f & f' & ? & ? & ?%same_effect_sym)%Heffect. eauto.
  - intros w r Hr Hwr. destruct (Heffect r Hr) as (f & f' & Hf & Hf' & Hsame%same_effect_label).
    destruct (con_rf_complete E Hcon (old r)) as [w0 Hw0].
    { rewrite (does_has _ _ _ _ Hf), <-(visible _ _ Hsame), <-(does_has _ _ _ _ Hf').
      by eapply rf_read. }
    destruct (Hsource w0 r) as (w' & ? & <-); [done..|].
    rewrite (rf_unique E' Hcon' w w' r); [done..|]. by apply Hrf.
  - intros a b ??. by apply Hpo.
Qed.

Section embeds.
  Context {C : gset event} {g : event → event} {E E' : execution} (Hembeds : embeds C g E E').
  Local Set Default Proof Using "All".

  Lemma embeds_does e f : e ∈ C → does E e f → ∃ f', does E' (g e) f' ∧ same_effect f f'.
  Proof. intros (? & f' & ? & ? & ?)%(embeds_effect _ _ _ _ Hembeds) ?. same_does. eauto. Qed.

  Lemma embeds_did e f' : e ∈ C → does E' (g e) f' → ∃ f, does E e f ∧ same_effect f' f.
  Proof.
    intros (f & ? & ? & ? & ?%same_effect_sym)%(embeds_effect _ _ _ _ Hembeds) ?. same_does. eauto.
  Qed.

  Lemma embeds_inspects e a k :
    e ∈ C → does E e (At a k) → inspects k → ∃ k', does E' (g e) (At a k') ∧ inspects k'.
  Proof.
    intros He (f & ? & Hsame)%(embeds_does _ _ He) ?.
    destruct k; try done; [|destruct Hsame as [? Hsame]]; simpl in Hsame; subst f; by eexists.
  Qed.

  Lemma embeds_label e :
    e ∈ C → ∃ l l', g_lab E !! e = Some l ∧ g_lab E' !! g e = Some l' ∧ alike l l'.
  Proof.
    intros (f & f' & ? & ? & ?)%(embeds_effect _ _ _ _ Hembeds).
    exists (label_of f), (label_of f'). auto using does_label, same_effect_label.
  Qed.

  Lemma embeds_has P `{HP : !Visible P} e : e ∈ C → has E P e → has E' P (g e).
  Proof.
    intros (l & l' & Hl & Hl' & Halike%HP)%embeds_label.
    by rewrite (has_label _ _ _ _ Hl), (has_label _ _ _ _ Hl'), Halike.
  Qed.

  Lemma embeds_permitted S i e : e ∈ C → permitted E' S i (g e) → permitted E S i e.
  Proof.
    intros (l & l' & Hl & Hl' & Halike)%embeds_label (l1 & o & ? & ? & Hrole & ?).
    assert (l1 = l') as -> by congruence. exists l, o.
    rewrite <-(alike_loc _ _ Halike), <-(alike_result _ _ Halike). split_and!; try done. by etrans.
  Qed.

  Lemma embeds_events e : e ∈ C → e ∈ x_events E ∧ g e ∈ x_events E'.
  Proof.
    intros (? & ? & ? & ? & _)%(embeds_effect _ _ _ _ Hembeds). rewrite !elem_of_x_events. eauto.
  Qed.

  Lemma embeds_chain w r : tc (rf E) w r → r ∈ C → w ∈ C ∧ tc (rf E') (g w) (g r).
  Proof.
    induction 1 as [w r Hrf|w u r Hrf _ IH]; intros Hr; [|destruct (IH Hr)];
      apply (embeds_rf _ _ _ _ Hembeds) in Hrf as [??]; eauto using tc_once, tc_l.
  Qed.

  Lemma embeds_feeds w r : feeds E w r → r ∈ C → w ∈ C ∧ feeds E' (g w) (g r).
  Proof.
    induction 1 as [|w u r [Hrf ?] _ IH]; intros Hr; [split; [done|apply rtc_refl]|].
    destruct (IH Hr). apply (embeds_rf _ _ _ _ Hembeds) in Hrf as [??]; [|done].
    split; [done|]. eapply rtc_l; [|done]. split; [done|by apply (embeds_has is_atomic)].
  Qed.

  (** Happens-before carries over within a prefix [B] whose forks stay where they are. *)
  Lemma embeds_hb P main B d e :
    generated P main E → generated P main E' → B ⊆ C → is_prefix E B →
    (∀ x y, asw E x y → y ∈ B → g x = x ∧ g y = y) → hb E d e → e ∈ B → hb E' (g d) (g e).
  Proof.
    intros Hgen Hgen' HB Hprefix Hforks. pose proof (embeds_po _ _ _ _ Hembeds) as Hpo.
    pose proof (embeds_has is_rel). pose proof (embeds_has is_acq).
    pose proof (embeds_has is_fence). pose proof (embeds_has is_atomic).
    assert (∀ x y, po E x y ∨ sw E x y ∨ asw E x y → y ∈ B → hb E' (g x) (g y)) as Hedge.
    { intros x y Hxy Hy. assert (x ∈ C) by (eapply HB, prefix_down; [done..|by apply tc_once]).
      destruct Hxy as [?|[(w & r & [? Hhead] & Hchain & [? Htail])|Hasw]].
      - apply po_hb; auto.
      - assert (r ∈ C) by (destruct Htail as [->|(_ & ?%po_hb & _)]; eauto using prefix_down).
        apply embeds_chain in Hchain as [??]; [|done]. apply sw_hb. exists (g w), (g r).
        split_and!; [split|done|split]; auto.
        + destruct Hhead as [->|(?&?&?)]; auto 8.
        + destruct Htail as [->|(?&?&?)]; auto 8.
      - destruct (Hforks x y Hasw Hy) as [Hgx Hgy]. apply asw_hb, Hgen'.
        apply Hgen in Hasw as (_ & ? & c & (? & ? & ? & ->)%embeds_does); [|done].
        split; [by apply embeds_events, HB|]. rewrite Hgy. eauto. }
    induction 1 as [|x y z ? Hyz IH]; intros Hz; [by auto|].
    eapply hb_trans, IH, Hz. eauto using prefix_down.
  Qed.
End embeds.
