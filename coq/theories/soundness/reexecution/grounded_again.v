(** A re-execution of a grounded execution is grounded. A committed event inherits its
    grounding from the old execution; any other event gets it from sufficiency. *)
From Tied.soundness.simulation Require Export well_definedness.
From Tied.soundness.reexecution Require Export guided_order command_invariants determinism.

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

  Lemma next_operates a o v b S :
    does E e (At a (Operated o v)) → governs E b a S e → ∃ ω, operates P main E X e b a o v S ω.
  Proof.
    intros He Hgov. pose proof (grounded_valid_below Hset X HX). pose proof HX as [??].
    destruct (next_operation Hset X e a o v) as (b' & S' & ω & ? & ? & ?); [done..|].
    destruct (governs_unique E b b' a S S' e) as [<- <-]; [apply Hset|done..|].
    pose proof (setting_loose _ _ _ Hset). by exists ω.
  Qed.

  Lemma sufficient_enables a o v b S :
    Forall sufficient (program_specs P main) → does E e (At a (Operated o v)) → governs E b a S e →
    (∀ w, feeds E w e → w = e ∨ overwritten_before E w e ∨ permitted E S (op_cell o) w) →
    (∀ w x, x ∈ {[e]} ∪ X → tc (rf E) w x → has E is_rel w → w ∈ X) →
    (spec_sourced S = true → ∀ w, rf E w e → w ∈ X) → enabled S o v.
  Proof.
    intros Hsufficient He Hgov ???. pose proof Hset as [_ Hgen Hcon].
    destruct (next_operates a o v b S He Hgov) as [ω Hop].
    pose proof (operates_available _ _ _ _ _ _ _ _ _ _ _ Hop) as Havailable.
    split; [by eapply available_pre|]. assert (sufficient S) as HS.
    { destruct Hgov as ([??] & _).
      by eapply (proj1 (List.Forall_forall _ _) Hsufficient), began_spec. }
    eapply HS; [done|]. by apply (next_grounding_consistent Hop).
  Qed.

  Lemma sufficient_grounds :
    Forall sufficient (program_specs P main) → weakly_grounded E X e → grounded E e.
  Proof.
    intros Hsufficient [Hsource Hreleases].
    assert (∀ a o v b S, does E e (At a (Operated o v)) → governs E b a S e → enabled S o v)
      as Henabled.
    { intros a o v b S He Hgov. destruct (next_operates a o v b S He Hgov) as [ω Hop].
      apply (sufficient_enables a o v b S); auto using (fed_by_present Hop). }
    split; [done| |by eauto using present_source_before].
    intros a o v b S w He Hgov Hw. destruct (next_operates a o v b S He Hgov) as [ω Hop].
    destruct (fed_by_present Hop w) as [->|]; try done. right. eapply enabled_permitted; eauto.
  Qed.
End next.

(** The non-atomic write [w] is at the root of the value that [e] reads. *)
Inductive root (E : execution) (w e : event) : Prop :=
  | PlainRoot a k : does E e (At a k) → inspects k → rf E w e → root E w e
  | AtomicRoot a o v x k : does E e (At a (Operated o v)) → does E w (At x k) → overwrites k →
      feeds E w e → root E w e.

(** What the proof needs of a committed event that joins the events [X]. *)
Record rooted (E E' : execution) (old : event → event) (X : gset event) (e : event) : Prop := {
  rooted_root w : root E' w e → w ∈ X;
  rooted_spec : keeps_spec E E' (old e) e;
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

  Lemma committed_operation e a o v :
    e ∈ C → does E' e (At a (Operated o v)) → ∃ a0 o0 b S,
      does E (old e) (At a0 (Operated o0 v)) ∧ op_loc a0 o0 = op_loc a o ∧
      performed o0 v = performed o v ∧
      governs E b a0 S (old e) ∧ enabled S o0 v ∧ ∀ w, feeds E' w e →
        w ∈ C ∧ (overwritten_before E (old w) (old e) ∨ permitted E' S (op_cell o0) w).
  Proof.
    intros He (? & Hdoes & a0 & o0 & -> & ? & ?)%(embeds_does Hembeds _ _ He).
    destruct (embeds_events Hembeds e He) as [_ Hin]. pose proof (proj2 Hold _ Hin) as Hgrounded.
    destruct (operation_governed Hset _ Hold (old e) a0 o0 v) as (b & S & Hgov & _); [done..|].
    exists a0, o0, b, S. split_and!; [done..|by eapply grounded_enabled|].
    intros w [Hw ?]%(embeds_feeds Hembeds); [|done]. split; [done|].
    destruct (grounded_atomic E _ Hgrounded a0 o0 v b S (old w)); auto.
    right. by apply (embeds_permitted Hembeds).
  Qed.

  Local Lemma committed_overwrite w a k :
    w ∈ C → does E (old w) (At a k) → overwrites k → ∃ k', does E' w (At a k') ∧ overwrites k'.
  Proof.
    intros Hw (f & ? & Hsame)%(embeds_did Hembeds _ _ Hw) ?.
    apply same_effect_overwrites in Hsame as (k' & -> & ?); eauto.
  Qed.

  Lemma committed_root w e :
    e ∈ C → root E' w e →
    tc (rf E') w e ∧ hb E (old w) (old e) ∧ ∃ a k, does E' w (At a k) ∧ overwrites k.
  Proof.
    intros He [a k Hdoes Hk Hrf|a o v x k Hdoes Hw Hk Hfeeds].
    - destruct (embeds_inspects Hembeds e a k) as (k' & ? & ?); [done..|].
      destruct (embeds_rf _ _ _ _ Hembeds w e) as [HwC ?]; [done..|].
      destruct (plain_origin Hset _ Hold (old e) a k' (old w))
        as [v [?%elem_of_past (kw & Hw & Hleft%leaves_overwrites) _ _ _ _]]; try done.
      { by apply (embeds_events Hembeds). }
      split_and!; [by apply tc_once|done|]. exists a. by eapply committed_overwrite.
    - destruct (committed_operation e a o v) as (? & ? & ? & ? & _ & _ & _ & _ & _ & Hfed);
        [done..|].
      destruct (Hfed w Hfeeds) as [_ [[? _]|Hatomic%permitted_atomic]];
        [|by eapply overwrites_plain in Hatomic].
      split_and!; [|done|by eexists _, _]. apply feeds_tc in Hfeeds as [->|]; [by same_does|done].
  Qed.

  (** An early event is determined, or is a release and so no failed CAS. *)
  Local Lemma early_operation e a0 o0 a o v S :
    e ∈ B → does E (old e) (At a0 (Operated o0 v)) → does E' e (At a (Operated o v)) →
    enabled S o0 v → performed o0 v = performed o v → bare o0 = bare o.
  Proof.
    intros [_ [He|Hrel]]%elem_of_early Hdid Hdoes [Hfits%spec_valid _] Hsame.
    - assert (x_effects E' !! e = x_effects E !! e) as Heffect.
      { apply (same_answers P main E E' D Hexec (proj1 Hexec')); [apply Hcommits| |done].
        intros d [Hd Hfixed]%(determined_committed _ _ _ _ _ Hcommits).
        destruct (embeds_effect _ _ _ _ Hembeds d Hd) as (f & f' & Hf & Hf' & ?%same_effect_answer).
        rewrite Hfixed in Hf'. rewrite Hf, Hf'. simpl. congruence. }
      destruct (determined_committed _ _ _ _ _ Hcommits e He) as [_ Hfixed].
      unfold does in Hdid, Hdoes. congruence.
    - apply (does_has _ _ _ _ Hdoes) in Hrel. simpl in Hrel.
      rewrite <-(visible _ _ (performed_alike _ o v)), <-Hsame in Hrel.
      assert (∀ m, performed o0 v ≠ Read m) as Hwrites.
      { intros m Hm. rewrite Hm in Hrel. apply (read_not_release _ _ _ _ Hfits) in Hm.
        unfold is_rel, lab_mode in Hrel. simpl in Hrel. congruence. }
      destruct (performed_cases o0 v) as [|[m []%Hwrites]], (performed_cases o v) as [|[m ?]];
        [|destruct (Hwrites m)]; congruence.
  Qed.

  Local Lemma committed_fed X e a o v b S w :
    grounded_prefix E' X → is_next E' X e → e ∈ C → rooted E E' old X e →
    does E' e (At a (Operated o v)) → governs E' b a S e → feeds E' w e →
    overwritten_before E' w e ∨ permitted E' S (op_cell o) w.
  Proof.
    intros HX Hnext He [Hroot Hspec] Hdoes Hgov' Hw.
    destruct (committed_operation e a o v He Hdoes)
      as (a0 & o0 & b0 & S0 & Hdid & Hloc & _ & Hgov & _ & Hfed).
    destruct (Hspec _ _ _ _ _ _ _ _ _ Hdid Hdoes Hgov Hgov') as (-> & -> & _).
    apply cell_loc_inj in Hloc.
    destruct (Hfed w Hw) as [HwC [(_ & x & k & Hold_w & Hk)|]]; [left|right; by rewrite <-Hloc].
    destruct (committed_overwrite w x k) as (k' & Hk' & ?); [done..|]. split; [|by eauto].
    eapply (overwrite_before Hset' X w k' e a (Operated o v));
      eauto using grounded_valid_below, AtomicRoot; [apply HX|].
    erewrite (located_unique E' w (access_loc _ _) x); [done| |by eapply overwrites_located].
    by eapply feeds_located, does_located.
  Qed.

  (** A load that was a failed CAS, or the reverse, inherits nothing, and needs sufficiency. *)
  Local Lemma committed_grounded X e :
    grounded_prefix E' X → is_next E' X e → e ∈ C → rooted E E' old X e →
    e ∈ B ∨ Forall sufficient (program_specs P main) ∧
      (∀ w x, x ∈ {[e]} ∪ X → tc (rf E') w x → has E' is_rel w → w ∈ X) →
    grounded E' e.
  Proof.
    intros HX Hnext He Hrooted Hturn. pose proof Hrooted as [Hroot Hspec].
    split; [|intros; by eapply (committed_fed X)|].
    2: { intros a k w ???. eapply (present_source_before Hset' X); eauto using PlainRoot. }
    intros a o v b' S' Hdoes Hgov'. destruct (committed_operation e a o v He Hdoes)
      as (a0 & o0 & b & S & Hdid & Hloc & Hsame & Hgov & Henabled & _).
    destruct (Hspec _ _ _ _ _ _ _ _ _ Hdid Hdoes Hgov Hgov')
      as (-> & -> & [<-|[[? Hagree]|[Hdiffer ?]]]); [done|..].
    - apply cell_loc_inj in Hloc. apply (Hagree o0); try done.
      destruct (next_operates Hset' X e HX Hnext a o v b' S') as [ω Hop]; [done..|].
      eapply available_pre, Hop.
    - destruct Hturn as [|[??]]; [destruct Hdiffer; by eapply (early_operation e)|].
      apply (sufficient_enables Hset' X e HX Hnext a o v b'); [done..| |done|congruence].
      intros w ?. right. by eapply (committed_fed X).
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
    apply (committed_grounded X); [done|done|by apply elem_of_early in He as []| |by left].
    apply Hrooted; [done..|]. intros. by apply HX.
  Qed.

  Local Lemma guided_releases X0 X e :
    guided_step E' C X0 e → settled E' X → X0 ⊆ X → B ⊆ X →
    ∀ w x, x ∈ {[e]} ∪ X → tc (rf E') w x → has E' is_rel w → w ∈ X.
  Proof.
    intros ???? w x Hx Hchain Hrel. assert (sw_head E' w w) by (split; auto).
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
    pose proof (guided_releases X0 X e Hguided HX HX0 HBX).
    destruct (decide (e ∈ C)); [apply (committed_grounded X); auto|].
    apply (sufficient_grounds Hset' X); [done..|]. split; [|done].
    by intros w [?%HX0|]%(guided_reads _ _ _ _ Hguided).
  Qed.
End re_execution.
