(** A re-execution of a grounded execution is grounded. A committed event inherits its
    grounding from the old execution; any other event gets it from sufficiency. *)
From Tied.soundness Require Export defined guided commands.

(** [e] takes its value from the events [X], and so do all release sequences that end in [X] or
    at [e]. This is the second case of the paper's definition. *)
Definition weakly_grounded (E : execution) (X : gset event) (e : event) : Prop :=
  (∀ w, rf E w e → w ∈ X) ∧ ∀ w x, x ∈ {[e]} ∪ X → tc (rf E) w x → has E is_rel w → w ∈ X.

Section next.
  Context {P : program} {main : cmd} {E : execution} (Hset : setting P main E).
  Context (X : gset event) (e : event) (HX : grounded_prefix E X) (Hnext : is_next E X e).
  Local Set Default Proof Using "All".

  Lemma present_source_before a k w : does E e (At a k) → inspects k → rf E w e → w ∈ X → hb E w e.
  Proof.
    intros He Hk ??. pose proof (grounded_valid_below Hset X HX).
    destruct (next_holds Hset X e a k) as [(? & -> & _)|(b & x & ? & ? & ?)]; try done; [apply HX|].
    assert (∃ v, x = Plain v) as [v ->] by (destruct k, x; try done; eauto).
    by rewrite (plain_source Hset X a b v e k w).
  Qed.

  Lemma sufficient_grounds :
    Forall sufficient (program_specs P main) → weakly_grounded E X e → grounded E e.
  Proof.
    intros Hsufficient [Hsource Hreleases]. split; [|by eauto using present_source_before].
    intros a o v b S w He Hgov Hw. pose proof (grounded_valid_below Hset X HX).
    pose proof HX as [??]. pose proof Hset as [_ Hgen Hcon].
    destruct (next_operation Hset X e a o v) as (b' & S' & ω & ? & Havailable & ?); [done..|].
    destruct (governs_unique E b b' a S S' e) as [<- <-]; [done..|].
    assert (∀ w, feeds E w e → w = e ∨ w = b ∨ enabled_at E S w) as Hfed.
    { intros w'. by eapply (fed_by_present Hset X e b). }
    destruct (Hfed w Hw) as [->|]; [right|done].
    eexists. split; [by apply does_label|]. split; [by destruct Havailable as (?&?&?&_)|].
    assert (sufficient S) as HS.
    { destruct Hgov as ([??] & _).
      by eapply (proj1 (List.Forall_forall _ _) Hsufficient), began_spec. }
    eapply HS; [done|]. by eapply (next_grounding_consistent Hset X e b).
  Qed.
End next.

(** What the proof needs of a committed event: the non-atomic write at the root of its value is
    among the events [X], and its specification is the same. *)
Record rooted (E E' : execution) (X : gset event) (e : event) : Prop := {
  rooted_plain a k w : does E e (At a k) → inspects k → rf E w e → w ∈ X;
  rooted_begin a o v b S : does E e (At a (Operated o v)) → governs E b a S e → feeds E b e → b ∈ X;
  rooted_spec a o v b S b' S' : does E e (At a (Operated o v)) →
    governs E b a S e → governs E' b' a S' e → S = S';
}.

Section re_execution.
  Context {P : program} {main : cmd} {E E' : execution} {C D : gset event}.
  Context (Hset : setting P main E) (Hset' : setting P main E').
  Context (Hold : grounded_prefix E (x_events E)) (Hcommits : commits E E' C D).
  Local Set Default Proof Using "All".
  Let Hcon := setting_consistent _ _ _ Hset.
  Let Hcon' := setting_consistent _ _ _ Hset'.
  Let Hexec := conj (setting_generated _ _ _ Hset) Hcon.
  Let Hexec' := conj (setting_generated _ _ _ Hset') Hcon'.
  Let Hshared := commits_shared E E' C D Hcon Hcon' Hcommits.
  Let Hshared' := shared_sym _ _ _ Hshared.

  Lemma committed_event e : e ∈ C → e ∈ x_events E.
  Proof. intros. by apply in_graph_events, (shared_in_graph Hshared'). Qed.

  Local Lemma committed_grounded X e :
    grounded_prefix E' X → is_next E' X e → e ∈ C → rooted E E' X e → grounded E' e.
  Proof.
    intros HX Hnext He [Hplain Hbegin Hspec]. pose proof (committed_event e He) as Hin. split.
    - intros a o v b' S' w Hdoes' Hgov' Hw'.
      destruct (shared_does Hshared' e _ He Hdoes') as (? & Hdoes & ->).
      destruct (shared_feeds Hshared' w e Hw' He) as [HwC Hw].
      destruct (operation_governed Hset _ Hold e a o v) as (b & S & Hgov & _); [done..|].
      assert (S = S') as <- by eauto.
      destruct (grounded_atomic E e (proj2 Hold e Hin) a o v b S w) as [->|]; [done..|left|right].
      2: { unfold enabled_at. by rewrite (shared_label Hshared). }
      pose proof Hgov as ([v0 Hb0] & _).
      destruct (shared_does Hshared b _ HwC Hb0) as (? & Hb & ? & ->).
      assert (hb E' b e) as Hbe.
      { eapply (before_next Hset' X); eauto using grounded_valid_below; [apply HX|by left]. }
      destruct Hgov' as ([? Hb'] & ? & Hlast). destruct (Hlast b _ Hb I Hbe) as [|?]; [done|].
      destruct (feeds_after E' Hcon' b e b' a) as [_ [->|[|?]]]; eauto using does_located.
      + by eapply overwrites_write.
      + by eapply overwrites_plain.
      + exfalso. by eapply hb_irrefl.
      + exfalso. by eapply (mo_not_hb E').
    - intros a k w Hdoes' Hk Hrf. eapply (present_source_before Hset' X); try done.
      apply (shared_rf _ _ _ Hshared) in Hrf; [|done].
      destruct (shared_does Hshared' e _ He Hdoes') as (f & Hdoes & Hsame).
      destruct k; try done; [|destruct Hsame as [? Hsame]]; simpl in Hsame; subst f;
        by eapply Hplain.
  Qed.

  (** The determined events are grounded in the order of the old happens-before. *)
  Local Lemma determined_grounded :
    (∀ X e, grounded_prefix E' X → is_next E' X e → e ∈ D → (∀ w, w ∈ D → hb E w e → w ∈ X) →
      rooted E E' X e) →
    grounded_prefix E' D.
  Proof.
    intros Hrooted. pose proof (determined_settled Hexec Hexec' Hcommits) as HD.
    apply (settled_prefix _ _ _ _ (proj1 Hexec')) in HD. split; [done|].
    intros e. induction e as [e IH] using (well_founded_induction (hb_wf E Hcon)). intros He.
    assert (∀ d, d ∈ D ∩ past E e ↔ d ∈ D ∧ hb E d e) as HX.
    { intros d. by rewrite elem_of_intersection, elem_of_past. }
    assert (grounded_prefix E' (D ∩ past E e)).
    { split; [|intros d [??]%HX; auto]. intros x [Hx ?]%HX. split; [by apply HD|].
      intros d Hdx. destruct (determined_hb Hexec Hexec' Hcommits d x Hdx Hx).
      apply HX. eauto using hb_trans. }
    assert (is_next E' (D ∩ past E e) e).
    { split; [by intros [_ ?%hb_irrefl]%HX|]. intros d ?.
      by eapply HX, (determined_hb Hexec Hexec'). }
    eapply committed_grounded; [done..|by apply Hcommits|].
    apply Hrooted; [done..|]. intros. by apply HX.
  Qed.

  Theorem re_execution_grounded (step : gset event → event → Prop) :
    Forall sufficient (program_specs P main) →
    (∀ X e, grounded_prefix E' X → is_next E' X e → e ∈ D → (∀ w, w ∈ D → hb E w e → w ∈ X) →
      rooted E E' X e) →
    (∀ X e, step X e → guided_step E' C X e ∧
      (grounded_prefix E' X → is_next E' X e → e ∈ C → rooted E E' X e)) →
    ∀ U, grows step D U → grounded_prefix E' U.
  Proof.
    intros Hsufficient HD%determined_grounded Hstep U Hgrows.
    enough (settled E' U ∧ D ⊆ U ∧ grounded_prefix E' U) by tauto.
    induction Hgrows as [|X e _ (HX & HDX & Hgrounded) [Hguided Hrooted]%Hstep].
    { split_and!; [by eapply (determined_settled Hexec Hexec')|done..]. }
    pose proof (guided_settled Hexec Hexec' Hcommits X e HX HDX Hguided) as Hsettled.
    pose proof (guided_next Hexec Hexec' Hcommits X e HX HDX Hguided) as Hnext.
    split_and!; [done|by apply union_subseteq_r'|].
    split; [by eapply settled_prefix; [apply Hexec'|]|].
    intros x [->|?]%elem_of_add; [|by apply Hgrounded].
    destruct (decide (e ∈ C)); [eapply committed_grounded; eauto|].
    assert (∀ w, rf E' w e → w ∈ X) by (by intros w [|]%(guided_reads _ _ _ _ Hguided)).
    apply (sufficient_grounds Hset' X); [done..|]. split; [done|].
    intros w x Hx Hchain Hrel. assert (sw_head E' w w) by (split; auto).
    apply elem_of_add in Hx as [->|]; [|by eapply settled_heads].
    by eapply (guided_heads Hexec Hexec' Hcommits X e).
  Qed.
End re_execution.
