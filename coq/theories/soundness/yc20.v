(** Theorem 2: soundness for YC20. *)
From Tied.soundness Require Export sealed.

Section steps.
  Context {P : program} {main : cmd} {E E' : execution}.
  Context (Hset : setting P main E) (Hset' : setting P main E').
  Context (Hold : grounded_prefix E (x_events E)).
  Local Set Default Proof Using "All".

  (** An Execute step is a re-execution in which all old events are determined. *)
  Local Lemma execute_commits e :
    execute E e E' → x_events E' = {[e]} ∪ x_events E ∧ commits E E' (x_events E) (x_events E).
  Proof.
    intros [Hnew [f Heffects] Hagree Hmaximal _]. pose proof Hset as [_ _ Hcon].
    pose proof Hset' as [_ Hgen' Hcon'].
    assert (x_events E' = {[e]} ∪ x_events E) as Hevents.
    { unfold x_events. by rewrite Heffects, dom_insert_L. }
    split; [done|]. split; try done.
    - intros w r ?%rf_write%has_in_graph%in_graph_events; done.
    - intros d x (g & ? & _) _. apply elem_of_x_events. eauto.
    - intros d x Hrpo Hx. assert (hb E' d x) as Hhb.
      { revert Hrpo. apply (tc_congruence id). intros ?? [? _]. by left. }
      pose proof (hb_in_graph E' Hcon' _ _ Hhb) as Hin.
      rewrite !in_graph_events, Hevents, !elem_of_add in Hin.
      destruct Hin as [[->|] [->|]]; try done. by apply hb_irrefl in Hhb.
  Qed.

  Local Lemma execute_anchored e : execute E e E' → anchored_re_execute E E'.
  Proof.
    intros Hstep. destruct (execute_commits e Hstep) as [Hevents Hcommits].
    pose proof Hset as [_ Hgen Hcon]. pose proof Hset' as [_ Hgen' Hcon'].
    destruct Hstep as [Hnew [f Heffects] _ _ Hunread].
    assert (∀ d g, does E d g → does E' d g) as Hkept.
    { intros d g Hd. unfold does. rewrite Heffects, lookup_insert_ne; [done|].
      intros ->. apply Hnew, elem_of_x_events. eauto. }
    assert (∀ d x, hb E' d x → x ∈ x_events E → d ∈ x_events E ∧ hb E d x) as Hback.
    { by apply (determined_hb (conj Hgen Hcon) (conj Hgen' Hcon') Hcommits). }
    exists (x_events E), (x_events E). split_and!; [done|intros x Hx; split|].
    - intros w a k _ ? _. apply elem_of_x_events. eauto.
    - intros a o v b S b' S' _ ([v0 Hb] & Hbx & Hlast) Hgov'.
      assert (∀ d y, hb E d y → hb E' d y) as Hforth.
      { intros d y Hdy. eapply (shared_hb (commits_shared E E' _ _ Hcon Hcon' Hcommits));
          [done..|by apply prefix_events|done|by eapply in_graph_events, (hb_in_graph E)]. }
      apply (governs_unique E' b b' a S S' x); [done| |done]. split_and!; eauto.
      intros w k Hw ? [[g Hg]%elem_of_x_events ?]%Hback; [|done].
      rewrite (does_unique _ _ _ _ (Hkept _ _ Hg) Hw) in Hg. destruct (Hlast w k); auto.
    - assert (e ∈ x_events E') as He by (rewrite Hevents; apply elem_of_add; by left).
      assert (∀ d, in_graph E' d → d = e ∨ d ∈ x_events E) as Hin.
      { intros d. by rewrite in_graph_events, Hevents, elem_of_add. }
      rewrite Hevents. apply grows_add; [constructor|]. split; [|done]. split; [done|..].
      + intros d Hhb%(follows_hb Hgen'); [|by apply in_graph_events].
        destruct (Hin d) as [->|];
          [apply (hb_in_graph E' Hcon' _ _ Hhb)|by apply hb_irrefl in Hhb|done].
      + intros w Hrf. destruct (Hin w) as [->|]; [by eapply has_in_graph, rf_write|..|by left].
        by apply Hunread in Hrf.
  Qed.

  Local Lemma anchored_rooted X Y e :
    anchored E E' Y e → (∀ w, w ∈ Y → hb E w e → w ∈ X) → rooted E E' X e.
  Proof.
    intros [Hwrites Hspec] HY. pose proof Hset as [_ _ Hcon]. split; [..|done].
    - intros a k w He ??. destruct (plain_origin Hset _ Hold e a k w)
        as [v [?%elem_of_past (kw & ? & ?%leaves_overwrites) _ _ _]]; eauto using tc_once.
      apply elem_of_x_events. eauto.
    - intros a o v b S _ ([? Hb] & Hbe & _) [->|?]%feeds_tc; [by apply hb_irrefl in Hbe|].
      apply HY, Hbe. by eapply Hwrites.
  Qed.

  Context (Hsufficient : Forall sufficient (program_specs P main)).

  Lemma anchored_step_grounded : anchored_re_execute E E' → grounded_prefix E' (x_events E').
  Proof.
    intros (C & D & Hcommits & HD & Hgrows).
    eapply (re_execution_grounded Hset Hset' Hold Hcommits), Hgrows; [done|..].
    - eauto using anchored_rooted.
    - intros X e [??]. eauto using anchored_rooted.
  Qed.

  Lemma execute_grounded e : execute E e E' → grounded_prefix E' (x_events E').
  Proof. eauto using anchored_step_grounded, execute_anchored. Qed.

  Lemma write_once_step_grounded :
    write_once P main → one_spec P main → re_execute E E' →
    grounded_prefix E' (x_events E').
  Proof.
    intros ?? (C & D & Hcommits & Hgrows).
    eapply (re_execution_grounded Hset Hset' Hold Hcommits), Hgrows; [done|..].
    - intros X e ?? ?%(determined_committed _ _ _ _ Hcommits) _. by eapply write_once_rooted.
    - intros X e ?. split; [done|]. by eapply write_once_rooted.
  Qed.
End steps.

Lemma constructed_c20 redo P main E : constructed redo P main E → c20_execution P main E.
Proof. by destruct 1. Qed.

Lemma constructed_well_defined (redo : relation execution) P main E :
  safe P main → Forall sufficient (program_specs P main) →
  (∀ E1 E2, setting P main E1 → setting P main E2 → grounded_prefix E1 (x_events E1) → redo E1 E2 →
    grounded_prefix E2 (x_events E2)) →
  constructed redo P main E → well_defined P E.
Proof.
  intros Hsafe Hsufficient Hredo HE.
  assert (∀ E1, c20_execution P main E1 → setting P main E1) as Hset by (by intros ? []).
  apply (grounded_well_defined (main:=main)); [by eapply Hset, constructed_c20|].
  induction HE as [E _ Hempty|E E' ?%constructed_c20%Hset IH ?%Hset [[e ?]|?]].
  - unfold x_events. rewrite Hempty, dom_empty_L. by split; intros e []%not_elem_of_empty.
  - by eapply (execute_grounded (E:=E)).
  - by eapply (Hredo E).
Qed.

Definition anchored_sound (P : program) (main : cmd) : Prop :=
  ∀ E, anchored_execution P main E → well_defined P E.
Definition yc20_sound (P : program) (main : cmd) : Prop :=
  ∀ E, yc20_execution P main E → well_defined P E.

(** For every program, under the side condition. *)
Theorem anchored_soundness P main :
  safe P main → Forall sufficient (program_specs P main) → anchored_sound P main.
Proof.
  intros ?? E. apply constructed_well_defined; [done..|].
  intros E1 E2 ???. by eapply (anchored_step_grounded (E:=E1)).
Qed.

(** For a write-once program with one atomic specification, with no side condition. *)
Theorem yc20_soundness P main :
  safe P main → Forall sufficient (program_specs P main) →
  write_once P main = true → one_spec P main → yc20_sound P main.
Proof.
  intros ?? ?%Is_true_eq_left ? E. apply constructed_well_defined; [done..|].
  intros E1 E2 ???. by eapply (write_once_step_grounded (E:=E1)).
Qed.
