(** What two executions share when they agree on a set of events that is closed under reads. *)
From Tied.soundness Require Export events.

Lemma same_effect_refl f : same_effect f f.
Proof. destruct f as [| |a []]; simpl; eauto. Qed.

Lemma same_effect_sym f f' : same_effect f f' → same_effect f' f.
Proof. destruct f as [| |a []]; simpl; first [intros ->|intros [? ->]]; simpl; eauto. Qed.

Lemma same_effect_label f f' : same_effect f f' → label_of f' = label_of f.
Proof. destruct f as [| |a []]; simpl; first [intros ->|intros [? ->]]; done. Qed.

(** The part of [commits] that treats both executions alike. *)
Record shared (C : gset event) (E E' : execution) : Prop := {
  shared_effect e : e ∈ C → ∃ f f', does E e f ∧ does E' e f' ∧ same_effect f f';
  shared_rf w r : r ∈ C → rf E w r ↔ rf E' w r;
  shared_source w r : r ∈ C → rf E w r → w ∈ C;
}.

Lemma shared_sym C E E' : shared C E E' → shared C E' E.
Proof.
  intros [Heffect Hrf Hsource]. split.
  - intros e (f & f' & ? & ? & ?%same_effect_sym)%Heffect. eauto.
  - intros. symmetry. auto.
  - intros w r ? ?%Hrf; eauto.
Qed.

Lemma commits_shared (E E' : execution) C D :
  consistent E → consistent E' → commits E E' C D → shared C E E'.
Proof.
  intros Hcon Hcon' [[Heffect Hrf _] Hsource _ _ _ _]. split; [done| |by eauto].
  intros w r Hr. split; [intros; apply Hrf; eauto|]. intros Hwr.
  destruct (Heffect r Hr) as (f & f' & Hf & Hf' & Hsame%same_effect_label).
  destruct (con_rf_complete E Hcon r) as [w' Hw'].
  { rewrite (does_has _ _ _ _ Hf), <-Hsame, <-(does_has _ _ _ _ Hf'). by eapply rf_read. }
  rewrite (rf_unique E' Hcon' w w' r); [done..|]. apply Hrf; eauto.
Qed.

Section shared.
  Context {C : gset event} {E E' : execution} (Hshared : shared C E E').
  Local Set Default Proof Using "All".

  Lemma shared_does e f : e ∈ C → does E e f → ∃ f', does E' e f' ∧ same_effect f f'.
  Proof. intros (? & f' & ? & ? & ?)%(shared_effect _ _ _ Hshared) ?. same_does. eauto. Qed.

  Lemma shared_label e : e ∈ C → g_lab E' !! e = g_lab E !! e.
  Proof.
    intros (f & f' & ->%does_label & ->%does_label & ->%same_effect_label)%(shared_effect _ _ _
      Hshared).
    done.
  Qed.

  Lemma shared_has P e : e ∈ C → has E P e → has E' P e.
  Proof. intros. unfold has. by rewrite shared_label. Qed.

  Lemma shared_in_graph e : e ∈ C → in_graph E' e.
  Proof. by intros (_ & ? & _ & ?%does_in_graph & _)%(shared_effect _ _ _ Hshared). Qed.

  Lemma shared_po d e : d ∈ C → e ∈ C → po E d e → po E' d e.
  Proof. intros ?? (_ & _ & ? & ?). split_and!; auto using shared_in_graph. Qed.

  Lemma shared_follows d e : d ∈ C → follows E d e → follows E' d e.
  Proof.
    intros Hd (f & (f' & ? & Hsame)%(shared_does _ _ Hd) & Hfrom). exists f'. split; [done|].
    destruct Hfrom as [|[? [c ->]]]; auto.
  Qed.

  Lemma shared_chain w r : tc (rf E) w r → r ∈ C → w ∈ C ∧ tc (rf E') w r.
  Proof.
    destruct Hshared as [_ Hrf Hsource].
    induction 1 as [w r ?|w u r ? _ IH]; intros Hr; [|destruct (IH Hr)]; (split; [by eauto|]).
    - by apply tc_once, Hrf.
    - eapply tc_l; [by apply Hrf|done].
  Qed.

  Lemma shared_feeds w r : feeds E w r → r ∈ C → w ∈ C ∧ feeds E' w r.
  Proof.
    induction 1 as [|w u r [??] _ IH]; intros Hr; [split; [done|apply rtc_refl]|].
    destruct (IH Hr). split; [by eapply shared_source|].
    eapply rtc_l; [|done]. split; [by apply Hshared|by apply shared_has].
  Qed.

  (** Within an execution prefix of shared events, happens-before carries over. *)
  Lemma shared_hb P main D d e :
    generated P main E → generated P main E' → D ⊆ C → is_prefix E D →
    hb E d e → e ∈ D → hb E' d e.
  Proof.
    intros Hgen Hgen' HD Hprefix.
    assert (∀ x y, po E x y ∨ sw E x y ∨ asw E x y → y ∈ D → hb E' x y) as Hedge.
    { intros x y Hxy Hy. assert (x ∈ C) by (eapply HD, prefix_down; [done..|by apply tc_once]).
      destruct Hxy as [?|[(w & r & [? Hhead] & Hchain & [? Htail])|?]].
      - apply po_hb, shared_po; auto.
      - assert (r ∈ C) by (destruct Htail as [->|(_ & ?%po_hb & _)]; eauto using prefix_down).
        apply shared_chain in Hchain as [??]; [|done]. apply sw_hb. exists w, r.
        split_and!; [split|done|split]; auto using shared_has.
        + destruct Hhead as [|(?&?&?)]; auto 8 using shared_has, shared_po.
        + destruct Htail as [|(?&?&?)]; auto 8 using shared_has, shared_po.
      - apply (follows_hb Hgen'); eauto using shared_in_graph, shared_follows, asw_follows. }
    induction 1 as [|x y z ? Hyz IH]; intros Hz; [by auto|].
    eapply hb_trans, IH, Hz. eauto using prefix_down.
  Qed.
End shared.
