(** Theorem 2: soundness for YC20. *)
From Tied.soundness.reexecution Require Export write_once_roots execute_step.

Section steps.
  Context {P : program} {main : cmd} {E E' : execution}.
  Context (Hset : setting P main E) (Hset' : setting P main E').
  Context (Hold : grounded_prefix E (x_events E)).
  Local Set Default Proof Using "All".

  Local Lemma anchored_rooted old C D X Y e :
    commits E E' old C D → e ∈ C → anchored E E' old Y e →
    (∀ w, w ∈ Y → hb E (old w) (old e) → w ∈ X) → rooted E E' old X e.
  Proof.
    intros Hcommits He [Hwrites Hspec] HY. split; [|done].
    intros w (? & ? & a & k & ? & ?)%(committed_root Hset Hset' Hold Hcommits); eauto.
  Qed.

  Context (Hsufficient : Forall sufficient (program_specs P main)).

  Lemma anchored_step_grounded : anchored_re_execute E E' → grounded_prefix E' (x_events E').
  Proof.
    intros (old & C & D & Hcommits & Hearly & Hgrows).
    eapply (re_execution_grounded Hset Hset' Hold Hcommits), Hgrows; [done|..].
    - intros X e _ _ [??]%elem_of_early HX. eapply anchored_rooted; [done..|by apply Hearly|].
      intros w ?. apply HX, elem_of_early. split; [by apply Hcommits|by left].
    - intros X0 e [??]. split; [done|]. intros X ????. eapply anchored_rooted; eauto.
  Qed.

  Lemma execute_grounded e : execute E e E' → grounded_prefix E' (x_events E').
  Proof.
    intros. eapply anchored_step_grounded, (execute_anchored (P:=P) (main:=main)); [..|done].
    - split; apply Hset.
    - split; apply Hset'.
  Qed.

  Lemma write_once_step_grounded :
    write_once P main → one_spec P main → re_execute E E' → grounded_prefix E' (x_events E').
  Proof.
    intros ?? (old & C & D & Hcommits & Hgrows).
    eapply (re_execution_grounded Hset Hset' Hold Hcommits), Hgrows; [done|..].
    - intros X e ?? [? _]%elem_of_early _. by eapply write_once_rooted.
    - intros X0 e ?. split; [done|]. intros X _. by eapply write_once_rooted.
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

Lemma one_spec_intro P main :
  match program_specs P main with sp :: rest => Forall (eq sp) rest | [] => True end →
  one_spec P main.
Proof.
  unfold one_spec. destruct (program_specs P main) as [|S rest]; [done|].
  rewrite List.Forall_forall. intros Hrest S1 S2 [<-|<-%Hrest] [<-|<-%Hrest]; done.
Qed.
