(** A re-execution of a grounded execution is grounded. A committed event inherits its
    grounding from the old execution; any other event gets it from sufficiency. *)
From Tied.soundness.simulation Require Export well_definedness.
From Tied.soundness.reexecution Require Export guided_order command_invariants.

(** [e] reads from the events [X], and these hold each release that [e] or one of them reads
    from, directly or not. This is the second case of the paper's definition. *)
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

(** The non-atomic write [w] is at the root of the value that [e] reads. *)
Inductive root (E : execution) (w e : event) : Prop :=
  | PlainRoot a k : does E e (At a k) → inspects k → rf E w e → root E w e
  | AtomicRoot a o v S v0 : does E e (At a (Operated o v)) → does E w (At a (Began S v0)) →
      feeds E w e → root E w e.

(** What the proof needs of a committed event that joins the events [X]. *)
Record rooted (E E' : execution) (old : event → event) (X : gset event) (e : event) : Prop := {
  rooted_root w : root E' w e → w ∈ X;
  rooted_spec a o v b S b' S' : does E' e (At a (Operated o v)) →
    governs E b a S (old e) → governs E' b' a S' e → S = S';
}.

Section re_execution.
  Context {P : program} {main : cmd} {E E' : execution} {old : event → event} {C D : gset event}.
  Context (Hset : setting P main E) (Hset' : setting P main E').
  Context (Hold : grounded_prefix E (x_events E)) (Hcommits : commits E E' old C D).
  Local Set Default Proof Using "All".
  Let Hcon := setting_consistent _ _ _ Hset.
  Let Hcon' := setting_consistent _ _ _ Hset'.
  Let Hexec := conj (setting_generated _ _ _ Hset) Hcon.
  Let Hexec' := conj (setting_generated _ _ _ Hset') Hcon'.
  Let Hembeds := commits_embeds E E' old C D Hcon Hcon' Hcommits.
  Notation B := (early E' C D).

  Local Lemma committed_feeds e a o v w :
    e ∈ C → does E' e (At a (Operated o v)) → feeds E' w e →
    ∃ b S, governs E b a S (old e) ∧ (w ∈ C ∧ old w = b ∨ enabled_at E' S w).
  Proof.
    intros He (? & Hdoes & ->)%(embeds_does Hembeds _ _ He) [Hw ?]%(embeds_feeds Hembeds); [|done].
    destruct (embeds_events Hembeds e He) as [_ Hin].
    destruct (operation_governed Hset _ Hold (old e) a o v) as (b & S & Hgov & _); [done..|].
    exists b, S. split; [done|]. unfold enabled_at. rewrite <-(embeds_label Hembeds w Hw).
    destruct (grounded_atomic E _ (proj2 Hold _ Hin) a o v b S (old w)); auto.
  Qed.

  Lemma committed_root w e :
    e ∈ C → root E' w e →
    tc (rf E') w e ∧ hb E (old w) (old e) ∧ ∃ a k, does E' w (At a k) ∧ overwrites k.
  Proof.
    intros He [a k Hdoes Hk Hrf|a o v S v0 Hdoes Hw Hfeeds].
    - destruct (embeds_inspects Hembeds e a k) as (k' & ? & ?); [done..|].
      destruct (embeds_rf _ _ _ _ Hembeds w e) as [HwC ?]; [done..|].
      destruct (plain_origin Hset _ Hold (old e) a k' (old w))
        as [v [?%elem_of_past (kw & Hw & Hleft) _ _ _]]; try done.
      { by apply (embeds_events Hembeds). }
      split_and!; [by apply tc_once|done|].
      apply (embeds_did Hembeds) in Hw as (f & ? & Hsame); [|done].
      destruct kw; try done; simpl in Hsame; subst f; by eexists _, _.
    - destruct (committed_feeds e a o v w)
        as (b & S' & (_ & ? & _) & [[_ ->]|Hatomic%enabled_atomic]);
        [done..| |by eapply overwrites_plain in Hatomic].
      split_and!; [|done|by eexists _, _]. apply feeds_tc in Hfeeds as [->|]; [same_does|done].
  Qed.

  Local Lemma committed_grounded X e :
    grounded_prefix E' X → is_next E' X e → e ∈ C → rooted E E' old X e → grounded E' e.
  Proof.
    intros HX Hnext He [Hroot Hspec]. split.
    2: { intros a k w ???. eapply (present_source_before Hset' X); eauto using PlainRoot. }
    intros a o v b' S' w Hdoes Hgov' Hw.
    destruct (committed_feeds e a o v w) as (b & S & Hgov & [[HwC <-]|]); [done..|left|right].
    2: { by rewrite <-(Hspec a o v b S b' S'). }
    destruct Hgov as ([v0 (? & Hb & ? & ->)%(embeds_did Hembeds _ _ HwC)] & _).
    assert (hb E' w e) as Hwe.
    { eapply (before_next Hset' X); eauto using grounded_valid_below, AtomicRoot;
        [apply HX|by left]. }
    destruct Hgov' as ([? Hb'] & ? & Hlast). destruct (Hlast w _ Hb I Hwe) as [|?]; [done|].
    destruct (feeds_after E' Hcon' w e b' a) as [_ [->|[|?]]]; eauto using does_located.
    - by eapply overwrites_write.
    - by eapply overwrites_plain.
    - exfalso. by eapply hb_irrefl.
    - exfalso. by eapply (mo_not_hb E').
  Qed.

  (** The early events are grounded in the order of the old happens-before. *)
  Local Lemma early_grounded :
    (∀ X e, grounded_prefix E' X → is_next E' X e → e ∈ B →
      (∀ w, w ∈ B → hb E (old w) (old e) → w ∈ X) → rooted E E' old X e) →
    grounded_prefix E' B.
  Proof.
    intros Hrooted. pose proof (early_settled Hexec Hexec' Hcommits) as HB.
    apply (settled_prefix _ _ _ _ (proj1 Hexec')) in HB. split; [done|]. intros e.
    pose proof (wf_projected _ old (λ _ _ Hhb, Hhb) (hb_wf E Hcon)) as Hwf.
    induction e as [e IH] using (well_founded_induction Hwf).
    intros He. pose (X := filter (λ d, hb E (old d) (old e)) B).
    assert (∀ d, d ∈ X ↔ hb E (old d) (old e) ∧ d ∈ B) as HX.
    { intros d. unfold X. by rewrite elem_of_filter. }
    assert (grounded_prefix E' X).
    { split; [|intros d [??]%HX; auto]. intros x [? Hx]%HX. split; [by apply HB|].
      intros d Hdx. destruct (early_hb Hexec Hexec' Hcommits d x Hdx Hx).
      apply HX. eauto using hb_trans. }
    assert (is_next E' X e).
    { split; [by intros [?%hb_irrefl _]%HX|]. intros d Hde.
      apply HX. by destruct (early_hb Hexec Hexec' Hcommits d e Hde He). }
    apply (committed_grounded X); [done..|by apply elem_of_early in He as []|].
    apply Hrooted; [done..|]. intros. by apply HX.
  Qed.

  Local Lemma guided_grounded X0 X e :
    Forall sufficient (program_specs P main) → guided_step E' C X0 e → settled E' X → X0 ⊆ X →
    B ⊆ X → grounded_prefix E' X → is_next E' X e → e ∉ C → grounded E' e.
  Proof.
    intros ? Hguided ? HX0 ????. apply (sufficient_grounds Hset' X); [done..|]. split.
    - by intros w [?%HX0|]%(guided_reads _ _ _ _ Hguided).
    - intros w x Hx Hchain Hrel. assert (sw_head E' w w) by (split; auto).
      apply elem_of_add in Hx as [->|]; [|by eapply settled_heads].
      by eapply (guided_heads Hexec Hexec' Hcommits X0 X e).
  Qed.

  Theorem re_execution_grounded (step : gset event → event → Prop) :
    Forall sufficient (program_specs P main) →
    (∀ X e, grounded_prefix E' X → is_next E' X e → e ∈ B →
      (∀ w, w ∈ B → hb E (old w) (old e) → w ∈ X) → rooted E E' old X e) →
    (∀ X0 e, step X0 e → guided_step E' C X0 e ∧
      ∀ X, X0 ⊆ X → grounded_prefix E' X → is_next E' X e → e ∈ C → rooted E E' old X e) →
    grows step D (x_events E') → grounded_prefix E' (x_events E').
  Proof.
    intros Hsufficient HB%early_grounded Hstep.
    enough (∀ U, grows step D U → ∃ X, settled E' X ∧ U ⊆ X ∧ B ⊆ X ∧ grounded_prefix E' X) as Hall.
    { intros (X & _ & ? & _ & _ & ?)%Hall. split; auto using prefix_events. }
    induction 1 as [|X0 e _ (X & HX & HX0 & HBX & Hgrounded) [Hguided Hrooted]%Hstep].
    { exists B. split_and!; [by eapply (early_settled Hexec Hexec')| |done..].
      exact (determined_early Hexec Hexec' Hcommits). }
    pose proof (guided_settled Hexec Hexec' Hcommits X0 X e Hguided HX HX0 HBX) as Hsettled.
    exists ({[e]} ∪ X). split_and!; [done|by apply union_mono_l|by apply union_subseteq_r'|].
    split; [by eapply settled_prefix; [apply Hexec'|]|].
    intros x [->|?]%elem_of_add; [|by apply Hgrounded].
    destruct (decide (e ∈ X)) as [|Hnext]; [by apply Hgrounded|].
    apply (guided_next Hexec Hexec' Hcommits X0 X e Hguided HX HX0 HBX) in Hnext.
    destruct (decide (e ∈ C)); [eapply committed_grounded; eauto|by apply (guided_grounded X0 X)].
  Qed.
End re_execution.
