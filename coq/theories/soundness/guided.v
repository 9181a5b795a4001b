(** The order in which a re-execution adds its events respects happens-before, and every
    release that an event reads from is added before that event (Lemmas 9 to 11). *)
From Tied.soundness Require Export agreement.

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

Section guided.
  Context {P : program} {main : cmd} {E E' : execution} {C D : gset event}.
  Context (Hexec : c20_execution P main E) (Hexec' : c20_execution P main E').
  Context (Hcommits : commits E E' C D).
  Local Set Default Proof Using "All".
  Let Hgen := proj1 Hexec.
  Let Hgen' := proj1 Hexec'.
  Let Hshared := commits_shared E E' C D (proj2 Hexec) (proj2 Hexec') Hcommits.
  Let HD := determined_committed _ _ _ _ Hcommits.

  Local Lemma determined_follows d e : follows E' d e → e ∈ D → d ∈ D.
  Proof.
    intros Hde He. destruct (shared_effect _ _ _ Hshared e (HD e He)) as (f & _ & Hf & _).
    destruct (gen_follows _ _ _ Hgen _ _ Hf) as [->|[d0 Hd0]];
      [by apply (follows_main Hgen') in Hde|].
    pose proof (determined_prefix _ _ _ _ Hcommits _ _ Hd0 He) as Hin.
    rewrite (follows_unique Hgen' d d0 e); [done..|].
    by apply (shared_follows Hshared); [apply HD|].
  Qed.

  (** A committed release is determined: it has an [rpo] edge from the event before it. *)
  Lemma committed_release e : e ∈ C → has E' is_rel e → e ∈ D.
  Proof.
    intros He Hrel. destruct (decide (e ∈ D)) as [|Hout]; [done|].
    pose proof (has_in_graph _ _ _ Hrel) as Hin. destruct e as [t [|i]].
    - apply in_graph_does in Hin as [f Hf]. apply (does_has _ _ _ _ Hf) in Hrel.
      by rewrite (first_started Hgen' t f Hf) in Hrel.
    - apply (determined_maximal _ _ _ _ Hcommits (t, i)), He.
      eapply determined_rpo; [done| |done]. apply tc_once. split; [|by auto].
      split_and!; [apply (earlier_in_graph Hgen' _ _ Hin)|..]; simpl; auto.
  Qed.

  Local Lemma committed_head x w r : sw_head E' x w → tc (rf E') w r → r ∈ C → x ∈ D.
  Proof.
    intros [Hrel Hhead] Hchain Hr.
    destruct (shared_chain (shared_sym _ _ _ Hshared) w r Hchain Hr) as [Hw _].
    destruct Hhead as [->|(? & Hpo & ?)]; [by apply committed_release|]. destruct (decide (w ∈ D)).
    - destruct Hpo as (_ & ? & ? & ?).
      apply (po_closed Hgen' D x w); eauto using determined_follows with lia.
    - eapply determined_rpo; [done| |done]. apply tc_once. split; [done|].
      right; right; right. split_and!; try done. eapply chain_write; [apply Hexec'|done].
  Qed.

  Lemma determined_settled : settled E' D.
  Proof.
    split; [|exact determined_follows|by eauto using committed_head].
    intros e ?%HD. by apply in_graph_events, (shared_in_graph Hshared).
  Qed.

  Lemma guided_heads X e x w :
    settled E' X → D ⊆ X → guided_step E' C X e → sw_head E' x w → tc (rf E') w e → x ∈ X.
  Proof.
    intros HX HDX [_ _ Hreads] Hhead Hchain.
    destruct (decide (e ∈ C)); [by eapply HDX, committed_head|].
    apply tc_last in Hchain as (u & Hwu & [Hu|]%Hreads); [|done].
    destruct Hwu as [->|]; [|by eapply settled_heads].
    destruct Hhead as [_ [->|(_ & ?%po_hb & _)]]; [done|].
    eapply prefix_down; [by eapply settled_prefix|done..].
  Qed.

  Lemma guided_settled X e : settled E' X → D ⊆ X → guided_step E' C X e → settled E' ({[e]} ∪ X).
  Proof.
    intros HX HDX Hstep. pose proof HX as [???]. pose proof Hstep as [[? _] ? _]. split.
    - intros x [->|?]%elem_of_add; auto.
    - intros d x ? [->|?]%elem_of_add; apply elem_of_add; eauto.
    - intros x w r ?? [->|?]%elem_of_add; apply elem_of_add; eauto using guided_heads.
  Qed.

  Lemma guided_next X e : settled E' X → D ⊆ X → guided_step E' C X e → is_next E' X e.
  Proof.
    intros HX HDX Hstep. split; [apply Hstep|]. intros d Hde.
    assert (d ∈ {[e]} ∪ X) as [->|]%elem_of_add; [|by apply hb_irrefl in Hde; [|apply Hexec']|done].
    eapply prefix_down; [by eapply settled_prefix, guided_settled|apply elem_of_add; by left|done].
  Qed.

  Lemma determined_hb d e : hb E' d e → e ∈ D → d ∈ D ∧ hb E d e.
  Proof.
    pose proof (settled_prefix _ _ _ _ Hgen' determined_settled). intros.
    split; [by eapply prefix_down|]. by eapply (shared_hb (shared_sym _ _ _ Hshared) P main D).
  Qed.
End guided.
