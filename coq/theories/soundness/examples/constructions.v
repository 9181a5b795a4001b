(** A checker for whole constructions, with any number of Re-Execute steps, under YC20 and under
    the definition of XMM's authors. It is meant for [vm_compute]. *)
From Tied.soundness.statement Require Export xmm_model.
From Tied.soundness.reexecution Require Export determinism.
From Tied.soundness.examples Require Export script_checkers.

(** One Re-Execute step and the Execute steps after it. The script gives the events in the order in
    which they are added; the first [st_redone] are those of the Re-Execute step. *)
Record stage := Stage {
  st_script : list cue;
  st_mo : option (list (list event));  (* the writes of each cell, if not in the script's order *)
  st_redone : nat;
  st_determined : list event;
  st_committed : list (event * event);  (* the other committed events, each with its old self *)
}.

Definition executing (script : list cue) : stage := Stage script None 0 [] [].
Definition redoing (script : list cue) := Stage script None (length script).

Fixpoint ordered_pairs {A} (l : list A) : list (A * A) :=
  match l with x :: l => (pair x <$> l) ++ ordered_pairs l | [] => [] end.

Local Instance alike_dec l l' : Decision (alike l l').
Proof.
  pose (seen l := (lab_loc l, lab_result l, lab_written l, lab_mode l, is_read l, is_fence l)).
  refine (cast_if (decide (seen l' = seen l))); unfold seen in *;
    abstract (first [split|intros []]; congruence).
Defined.
Local Instance alike_at_dec G e G' e' : Decision (alike_at G e G' e').
Proof.
  refine (cast_if (some_dec (λ l, ∃ l', g_lab G' !! e' = Some l' ∧ alike l l')
    (H:=λ l, some_dec _ _) (g_lab G !! e))); abstract (unfold alike_at; naive_solver).
Defined.

Section xmm.
  Context (E E' : execution) (old : event → event) (C D : gset event).

  Local Definition rpo_table (G : graph) := closure (pairs_where (rpo_edge G) (events G)).

  Local Lemma linked_rpo G a b : linked (rpo_table G) a b ↔ rpo G a b.
  Proof.
    apply linked_closure. intros x y. apply elem_of_pairs_where. rewrite !elem_of_events.
    by intros [(? & ? & _) _].
  Qed.

  Definition check_embedded : bool :=
    let before := rpo_table E in
    bool_decide (set_Forall (λ a, (old a).1 = a.1 ∧
      alike_at E (old a) E' a ∧ set_Forall (λ b, old a = old b → a = b) C) C) &&
    all_pairs (λ w r, r ∈ C → w ∈ C ∧ (old w, old r) ∈ x_rf E) (rf_pairs E') &&
    all_pairs (λ a b, a ∈ C → b ∈ C → (old a, old b) ∈ x_mo E) (mo_pairs E') &&
    all_linked (λ a b, a ∈ C → b ∈ C → linked before (old a) (old b)) (rpo_table E').

  Local Lemma check_embedded_sound : check_embedded = true → embedded E E' old C.
  Proof.
    unfold check_embedded; cbv zeta. rewrite !andb_true_iff, bool_decide_eq_true.
    rewrite (all_pairs_spec _ _ _ (elem_of_rf_pairs E')).
    rewrite (all_pairs_spec _ _ _ (elem_of_mo_pairs E')), (all_linked_spec _ _ _ (linked_rpo E')).
    intros [[[Hall Hrf] Hmo] Hrpo]. split.
    - intros a b (_ & _ & Hinjective)%Hall. apply Hinjective.
    - by intros e (? & _)%Hall.
    - by intros e (_ & ? & _)%Hall.
    - intros w r ??. by apply Hrf.
    - intros a b ???. by apply Hmo.
    - intros a b ???. by apply linked_rpo, Hrpo.
  Qed.

  (** Effects hold code, which cannot be compared. Their answers can. *)
  Definition check_determines : bool :=
    all_pairs (λ d e, e ∈ D → d ∈ D) (follows_pairs E) &&
    bool_decide (set_Forall (λ e, e ∈ C ∧ old e = e ∧ (next e ∈ C → next e ∈ D) ∧
      answer <$> x_effects E' !! e = answer <$> x_effects E !! e) D) &&
    bool_decide (set_Forall (λ e, has E' is_acq e ∨ has E' is_rel e → e ∈ D) (x_events E')).

  Local Lemma check_determines_sound P main :
    c20_execution P main E → generated P main E' → check_determines = true →
    determines E E' old C D.
  Proof.
    intros ??. unfold check_determines. rewrite !andb_true_iff, !bool_decide_eq_true.
    rewrite (all_pairs_spec _ _ _ (elem_of_follows_pairs E)). intros [[? Hall] Hsync].
    split; [|done|intros d Hd; apply (Hall d Hd)|].
    - intros e He. destruct (Hall e He) as (? & ? & _). split_and!; [done..|].
      apply (same_answers P main E E' D); try done. intros d Hd. apply (Hall d Hd).
    - intros e He. apply Hsync; [|done]. apply in_graph_events. by destruct He; eapply has_in_graph.
  Qed.

  Local Definition visible_pairs : list (event * event) :=
    let seen := ((λ w, (w, w)) <$> filter (has E' is_write) (events E')) ++ rf_pairs E' in
    seen ++ continue seen (hb_table E').

  Local Lemma elem_of_visible_pairs w e : visible_to E' w e → (w, e) ∈ visible_pairs.
  Proof.
    intros (? & r & Hwr & Hre). unfold visible_pairs. set (seen := _ ++ rf_pairs E').
    assert ((w, r) ∈ seen).
    { apply elem_of_app. destruct Hwr as [<-|]; [left|right; by apply elem_of_rf_pairs].
      apply (elem_of_list_fmap_1 (λ w, (w, w))), elem_of_list_filter.
      rewrite elem_of_events. eauto using has_in_graph. }
    apply elem_of_app. destruct Hre as [<-|?%linked_hb]; [by left|right].
    apply elem_of_continue. eauto.
  Qed.

  (** The rank of a thread is the number of those that must be lower. *)
  Definition check_ranked (X : gset event) : bool :=
    let running : gset tid := set_map fst (x_events E' ∖ X) in
    let ancestors := closure (follows_pairs E') in
    let bound := filter (λ p : event * event, p.2.1 ∈ running ∧ p.1.1 ≠ p.2.1 ∧
      ¬ linked ancestors p.1 (p.2.1, 0)) visible_pairs in
    let lower := closure ((λ p : event * event, (p.2.1, p.1.1)) <$> bound) in
    let rank t := size (successors lower t) in
    forallb (λ p, Nat.ltb (rank p.1.1) (rank p.2.1)) bound.

  Local Lemma check_ranked_sound X : check_ranked X = true → ranked E' X.
  Proof.
    unfold check_ranked; cbv zeta. set (bound := filter _ visible_pairs).
    generalize (closure ((λ p : event * event, (p.2.1, p.1.1)) <$> bound)). intros lower.
    rewrite forallb_forall. intros Hall.
    exists (λ t, size (successors lower t)). intros w e u ?%elem_of_visible_pairs ?? Hu.
    destruct (decide (linked (closure (follows_pairs E')) w (e.1, 0))) as [Hinitial|].
    { left. revert Hinitial. apply linked_closure, elem_of_follows_pairs. }
    right. destruct (decide (w.1 = e.1)); [by left|right].
    apply Nat.ltb_lt, (Hall (w, e)), elem_of_list_In, elem_of_list_filter.
    split_and!; [|done..]. apply elem_of_map. exists u. by rewrite elem_of_difference.
  Qed.

  Context (order : list event).
  Local Notation guided := (check_growth E' (check_guided E' C) D order).

  Definition check_yc20_step : bool := check_commits E E' old C D && guided.
  Definition check_redoes : bool := check_embedded && check_determines && guided.
  Definition check_xmm_step : bool := check_redoes && check_ranked D.
  Definition check_static_step : bool := check_redoes && check_ranked C.

  Local Lemma check_redoes_sound P main :
    c20_execution P main E → generated P main E' → check_redoes = true → redoes E E' old C D.
  Proof.
    intros ?? [[??]%andb_true_iff Hguided]%andb_true_iff.
    split; eauto using check_embedded_sound, check_determines_sound.
    eapply check_growth_sound, Hguided. apply check_guided_sound.
  Qed.
End xmm.

Definition step_checker : Type :=
  execution → execution → (event → event) → gset event → gset event → list event → bool.

(** [check] accepts only steps of [redo]. *)
Class Checks (check : step_checker) (redo : relation execution) :=
  checks P main E E' old C D order :
    c20_execution P main E → generated P main E' → check E E' old C D order = true → redo E E'.

Global Instance checks_yc20 : Checks check_yc20_step re_execute.
Proof.
  intros P main E E' old C D order _ _ [?%check_commits_sound Hguided]%andb_true_iff.
  exists old, C, D. split; [done|]. eapply check_growth_sound, Hguided. apply check_guided_sound.
Qed.
Global Instance checks_xmm : Checks check_xmm_step xmm_re_execute.
Proof.
  intros P main E E' old C D order ?? [? ?%check_ranked_sound]%andb_true_iff.
  exists old, C, D. eauto using check_redoes_sound.
Qed.
Global Instance checks_static : Checks check_static_step static_re_execute.
Proof.
  intros P main E E' old C D order ?? [? ?%check_ranked_sound]%andb_true_iff.
  exists old, C, D. eauto using check_redoes_sound.
Qed.

Section construction.
  Context (P : program) (main : cmd).

  Definition staged (s : stage) : execution :=
    let E := scripted P main (st_script s) in
    Execution (x_effects E) (x_state E) (x_rf E)
      (from_option (λ cells, list_to_set (cells ≫= ordered_pairs)) (x_mo E) (st_mo s)) (x_asw E).

  Local Lemma staged_execution s :
    check_threads P main (st_script s) = true → consistentb (staged s) = true →
    c20_execution P main (staged s).
  Proof. intros []%check_threads_sound ?%consistentb_spec. by split; [split|]. Qed.

  Context (check : step_checker).

  (** [before] is the execution of the stage before, if there is one. *)
  Definition check_stage (before : option execution) (s : stage) : bool :=
    let E := staged s in
    let order := script_order P main (st_script s) in
    let redone := drop (length order - st_redone s) order in
    let X : gset event := list_to_set redone in
    let D : gset event := list_to_set (st_determined s) in
    let moved : gmap event event := list_to_map (st_committed s) in
    check_threads P main (st_script s) && consistentb E &&
    match before with
    | None => check_growth E (check_guided E ∅) ∅ order
    | Some E0 =>
        bool_decide (X ⊆ x_events E) &&
        all_pairs (λ d e, e ∈ X → d ∈ X) (follows_pairs E ++ rf_pairs E) &&
        check E0 (restrict E X) (λ e, default e (moved !! e)) (dom moved ∪ D) D redone &&
        check_growth E (check_guided E ∅) X order
    end.

  Fixpoint check_stages (before : option execution) (stages : list stage) (s : stage) : bool :=
    match stages with
    | s0 :: stages => check_stage before s0 && check_stages (Some (staged s0)) stages s
    | [] => check_stage before s
    end.

  Context {redo : relation execution} `{!Checks check redo}.

  Local Lemma check_stage_sound before s :
    from_option (constructed redo P main) True before → check_stage before s = true →
    constructed redo P main (staged s).
  Proof using Type*.
    intros Hbefore [[Hthreads Hcon]%andb_true_iff Hcheck]%andb_true_iff.
    pose proof (staged_execution s Hthreads Hcon) as Hexec.
    destruct before as [E0|]; simpl in Hbefore.
    2: { apply acyclic_constructed; [done|]. eapply check_growth_sound, Hcheck.
         apply check_guided_sound. }
    revert Hcheck. set (X := list_to_set (drop _ _)). rewrite !andb_true_iff, bool_decide_eq_true.
    rewrite (all_pairs_spec _ (λ d e, follows (staged s) d e ∨ rf (staged s) d e))
      by (intros; by rewrite elem_of_app, elem_of_follows_pairs, elem_of_rf_pairs).
    intros [[Hclosed Hstep] Hgrowth]. pose proof (restrict_execution _ _ _ X Hexec Hclosed) as HX.
    apply (executed_constructed _ _ _ _ X); [done..| |].
    - eapply constructed_step; [done..|]. right.
      eapply (checks P main), Hstep; [by destruct Hbefore|apply HX].
    - eapply check_growth_sound, Hgrowth. apply check_guided_sound.
  Qed.

  Theorem check_construction_sound stages s :
    check_stages None stages s = true → constructed redo P main (staged s).
  Proof using Type*.
    assert (from_option (constructed redo P main) True None) as Hbefore by done. revert Hbefore.
    generalize (@None execution). induction stages as [|s0 stages IH]; intros before ?.
    - by apply check_stage_sound.
    - intros [? Hrest]%andb_true_iff. apply (IH (Some (staged s0))), Hrest.
      by eapply check_stage_sound.
  Qed.
End construction.
