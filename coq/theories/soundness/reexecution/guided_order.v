(** The order in which a re-execution adds its events respects happens-before, and every
    release that an event reads from is added before that event (Lemmas 9 to 11). *)
From Tied.soundness.reexecution Require Export shared_events.

(** [X] is closed under program order and forks, and holds each release that it reads from. *)
Record settled (E : execution) (X : gset event) : Prop := {
  settled_events : X ⊆ x_events E;
  settled_follows d e : follows E d e → e ∈ X → d ∈ X;
  settled_heads x w r : sw_head E x w → tc (rf E) w r → r ∈ X → x ∈ X;
}.

Lemma chain_write (G : graph) w r : consistent G → tc (rf G) w r → has G is_write w.
Proof. intros ? []; by eapply rf_write. Qed.

Lemma settled_prefix P main E X : generated P main E → settled E X → is_prefix E X.
Proof.
  intros Hgen [Hevents Hfollows Hheads] e He. split; [by apply in_graph_events, Hevents|].
  assert (∀ x y, po E x y → y ∈ X → x ∈ X) as Hpo.
  { intros x y (_ & ? & ? & ?). apply (po_closed Hgen); auto with lia. }
  assert (∀ x y, po E x y ∨ sw E x y ∨ asw E x y → y ∈ X → x ∈ X) as Hedge.
  { intros x y [?|[(w & r & ? & ? & [_ [->|(_ & ? & _)]])|?%(asw_follows Hgen)]]; eauto. }
  intros d Hde. induction Hde; eauto.
Qed.

(** A committed release that has moved need not be determined. But all before it is, for it has
    an [rpo] edge from each such event, and so it can be added first. *)
Definition early (E' : execution) (C D : gset event) : gset event :=
  filter (λ e, e ∈ D ∨ has E' is_rel e) C.

Lemma elem_of_early E' C D e : e ∈ early E' C D ↔ e ∈ C ∧ (e ∈ D ∨ has E' is_rel e).
Proof. unfold early. rewrite elem_of_filter. tauto. Qed.

Section guided.
  Context {P : program} {main : cmd} {E E' : execution} {old : event → event} {C D : gset event}.
  Context (Hexec : c20_execution P main E) (Hexec' : c20_execution P main E').
  Context (Hcommits : commits E E' old C D).
  Local Set Default Proof Using "All".
  Let Hgen := proj1 Hexec.
  Let Hgen' := proj1 Hexec'.
  Let Hembeds := commits_embeds E E' old C D (proj2 Hexec) (proj2 Hexec') Hcommits.
  Let HD := determined_committed _ _ _ _ _ Hcommits.
  Notation B := (early E' C D).

  Lemma determined_early e : e ∈ D → e ∈ B.
  Proof. intros He. apply elem_of_early. split; [by apply HD|by left]. Qed.

  Local Lemma determined_follows d e : follows E' d e → e ∈ D → d ∈ D.
  Proof.
    intros Hde He. destruct (HD e He) as [[_ Hin]%(embeds_events Hembeds) Hfixed].
    rewrite Hfixed in Hin. apply elem_of_x_events in Hin as [f Hf].
    destruct (gen_follows _ _ _ Hgen _ _ Hf) as [->|[d0 Hd0]];
      [by apply (follows_main Hgen') in Hde|].
    pose proof (determined_prefix _ _ _ _ _ Hcommits _ _ Hd0 He) as Hin.
    rewrite (follows_unique Hgen' d d0 e); [done..|].
    destruct (HD d0 Hin) as [? Hfixed0], Hd0 as (g & Hg & Hfrom). rewrite <-Hfixed0 in Hg.
    apply (embeds_did Hembeds) in Hg as (g' & ? & ?); [|done]. exists g'. split; [done|].
    destruct Hfrom as [|[? [c ->]]]; auto.
  Qed.

  Local Lemma early_start e : e ∈ B → e.2 = 0 → e ∈ D.
  Proof.
    intros [_ [|Hrel]]%elem_of_early ?; [done|]. destruct e as [t i]; simplify_eq/=.
    pose proof (has_in_graph _ _ _ Hrel) as [f Hf]%in_graph_does.
    apply (does_has _ _ _ _ Hf) in Hrel. by rewrite (first_started Hgen' t f Hf) in Hrel.
  Qed.

  Local Lemma early_follows d e : follows E' d e → e ∈ B → d ∈ D.
  Proof.
    intros Hde He. destruct (decide (e ∈ D)) as [|Hout]; [by eapply determined_follows|].
    destruct Hde as (f & Hf & [->|[? _]]); [|destruct Hout; by apply early_start].
    apply elem_of_early in He as [_ [|Hrel]]; [done|].
    eapply determined_rpo; [done| |done]. apply tc_once. split; [|by auto].
    split_and!; [by eapply does_in_graph|by eapply has_in_graph|simpl; lia..].
  Qed.

  Local Lemma committed_head x w r : sw_head E' x w → tc (rf E') w r → r ∈ C → x ∈ B.
  Proof.
    intros [Hrel Hhead] Hchain Hr. destruct (embeds_chain Hembeds w r Hchain Hr) as [Hw _].
    destruct Hhead as [->|(? & Hpo & ?)]; [apply elem_of_early; by auto|].
    apply determined_early. destruct (decide (w ∈ D)).
    - destruct Hpo as (_ & ? & ? & ?).
      apply (po_closed Hgen' D x w); eauto using determined_follows with lia.
    - eapply determined_rpo; [done| |done]. apply tc_once. split; [done|].
      right; right; right. split_and!; try done. eapply chain_write; [apply Hexec'|done].
  Qed.

  Lemma early_settled : settled E' B.
  Proof.
    split.
    - by intros e [[? _]%(embeds_events Hembeds) _]%elem_of_early.
    - eauto using determined_early, early_follows.
    - intros x w r ?? [? _]%elem_of_early. by eapply committed_head.
  Qed.

  Lemma early_hb d e : hb E' d e → e ∈ B → d ∈ B ∧ hb E (old d) (old e).
  Proof.
    pose proof (settled_prefix _ _ _ _ Hgen' early_settled). intros.
    split; [by eapply prefix_down|]. apply (embeds_hb Hembeds P main B); try done.
    - by intros x [? _]%elem_of_early.
    - intros x y Hasw ?. split; apply HD; [by eapply early_follows; [apply (asw_follows Hgen')|]|].
      apply early_start; [done|]. by apply Hgen' in Hasw as (_ & ? & _).
  Qed.

  Section step.
    Context (X0 X : gset event) (e : event).
    Context (Hstep : guided_step E' C X0 e) (HX : settled E' X) (HX0 : X0 ⊆ X) (Hearly : B ⊆ X).

    Lemma guided_heads x w : sw_head E' x w → tc (rf E') w e → x ∈ X.
    Proof.
      intros Hhead Hchain. destruct (decide (e ∈ C)); [by eapply Hearly, committed_head|].
      apply tc_last in Hchain as (u & Hwu & [Hu%HX0|]%(guided_reads _ _ _ _ Hstep)); [|done].
      destruct Hwu as [->|]; [|by eapply settled_heads].
      destruct Hhead as [_ [->|(_ & ?%po_hb & _)]]; [done|].
      eapply prefix_down; [by eapply settled_prefix|done..].
    Qed.

    Lemma guided_settled : settled E' ({[e]} ∪ X).
    Proof.
      pose proof HX as [???]. pose proof Hstep as [[? _] ? _]. split.
      - intros x [->|?]%elem_of_add; auto.
      - intros d x ? [->|?]%elem_of_add; apply elem_of_add; eauto.
      - intros x w r ?? [->|?]%elem_of_add; apply elem_of_add; eauto using guided_heads.
    Qed.

    Lemma guided_next : e ∉ X → is_next E' X e.
    Proof.
      split; [done|]. intros d Hde.
      assert (d ∈ {[e]} ∪ X) as [->|]%elem_of_add;
        [|by apply hb_irrefl in Hde; [|apply Hexec']|done].
      eapply prefix_down; [by eapply settled_prefix, guided_settled|apply elem_of_add;
        by left|done].
    Qed.
  End step.
End guided.
