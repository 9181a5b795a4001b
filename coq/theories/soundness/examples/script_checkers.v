(** Checkers that show a concrete execution to be one of YC20. They are meant for [vm_compute]. *)
From Tied.soundness.examples Require Export scripts.
From Tied.soundness.reexecution Require Export command_invariants.

Section checkers.
  Context (E : execution).
  Implicit Types (C D X : gset event).

  Definition follows_pairs : list (event * event) :=
    x ← map_to_list (x_effects E); pair x.1 <$> successors_of x.1 x.2.

  Lemma elem_of_follows_pairs d e : (d, e) ∈ follows_pairs ↔ follows E d e.
  Proof.
    unfold follows_pairs. rewrite follows_successors, elem_of_list_bind. split.
    - intros ([? f] & (? & [= -> ->] & ?)%elem_of_list_fmap & ?%elem_of_map_to_list). eauto.
    - intros (f & ?%elem_of_map_to_list & ?). exists (d, f). split; [|done].
      by apply (elem_of_list_fmap_1 (pair d)).
  Qed.

  Definition check_guided C X (e : event) : bool :=
    bool_decide (e ∈ x_events E ∧ e ∉ X) &&
    all_pairs (λ d x, x = e → d ∈ X) follows_pairs &&
    all_pairs (λ w x, x = e → w ∈ X ∨ e ∈ C) (rf_pairs E).

  Lemma check_guided_sound C X e : check_guided C X e = true → guided_step E C X e.
  Proof.
    unfold check_guided. rewrite !andb_true_iff, bool_decide_eq_true.
    rewrite (all_pairs_spec _ _ _ elem_of_follows_pairs),
      (all_pairs_spec _ _ _ (elem_of_rf_pairs E)).
    intros [[??] ?]. split; eauto.
  Qed.

  (** [order] lists the events that are added, the latest first. *)
  Fixpoint check_steps (check : gset event → event → bool) D (order : list event) : bool :=
    match order with
    | e :: order => check (list_to_set order ∪ D) e && check_steps check D order
    | [] => true
    end.

  Definition check_growth (check : gset event → event → bool) D (order : list event) : bool :=
    let added := filter (.∉ D) order in
    check_steps check D added && bool_decide (list_to_set added ∪ D = x_events E).

  Lemma check_growth_sound (step : gset event → event → Prop) check D order :
    (∀ X e, check X e = true → step X e) → check_growth check D order = true →
    grows step D (x_events E).
  Proof.
    intros Hstep [Hcheck <-%bool_decide_eq_true]%andb_true_iff.
    induction (filter _ order) as [|e added IH]; simpl in *.
    - rewrite union_empty_l_L. constructor.
    - apply andb_true_iff in Hcheck as [??]. rewrite <-union_assoc_L. constructor; auto.
  Qed.
End checkers.

(** An event's label does not tell an allocation from a store, or the two conversions apart. *)
Definition effect_kind (f : effect) : nat * tid :=
  match f with
  | Started => (0, 0) | Forked t _ => (1, t)
  | At _ (Allocated _) => (2, 0) | At _ (Loaded _) => (3, 0) | At _ (Stored _) => (4, 0)
  | At _ Deallocated => (5, 0) | At _ (Began _ _) => (6, 0) | At _ (Ended _) => (7, 0)
  | At _ (Operated _ _) => (8, 0)
  end.
Definition outline (E : execution) (e : event) : option (nat * tid * label) :=
  let seen l := Label (lab_loc l) (performed (lab_op l) (lab_result l)) (lab_result l) in
  (λ f, (effect_kind f, seen (label_of f))) <$> x_effects E !! e.

Local Lemma outline_same E E' d e :
  is_Some (outline E d) → outline E d = outline E' e →
  ∃ f f', does E d f ∧ does E' e f' ∧ same_effect f f'.
Proof.
  unfold outline, does. destruct (x_effects E !! d) as [f|], (x_effects E' !! e) as [f'|];
    intros [? [=]] [= Hkind Hloc Hop Hresult]. exists f, f'. split_and!; [done..|].
  clear -Hkind Hloc Hop Hresult.
  destruct f as [| |a []], f' as [| |a' []]; simplify_eq/=; try injection Hop as ->; eauto 6.
Qed.

Local Instance rpo_edge_dec G a b : Decision (rpo_edge G a b).
Proof. unfold rpo_edge. apply _. Defined.

Section re_execution.
  Context (E E' : execution) (old : event → event) (C D : gset event).

  Definition check_agreement : bool :=
    bool_decide (set_Forall (λ a,
      (old a).1 = a.1 ∧ is_Some (outline E (old a)) ∧ outline E (old a) = outline E' a ∧
      set_Forall (λ b,
        ((old a).1 = (old b).1 ∧ (old a).2 < (old b).2 ↔ a.1 = b.1 ∧ a.2 < b.2) ∧
        ((old a, old b) ∈ x_rf E ↔ (a, b) ∈ x_rf E') ∧
        ((old a, old b) ∈ x_mo E ↔ (a, b) ∈ x_mo E')) C) C).

  Lemma check_agreement_sound : check_agreement = true → agree_on C old E E'.
  Proof.
    intros Hall%bool_decide_eq_true.
    assert (∀ e, e ∈ C → ∃ f f', does E (old e) f ∧ does E' e f' ∧ same_effect f f') as Heffect.
    { intros e (_ & ? & ? & _)%Hall. by apply outline_same. }
    assert (∀ e, e ∈ C → in_graph E (old e) ∧ in_graph E' e) as Hin.
    { intros e (? & ? & ? & ? & _)%Heffect. eauto using does_in_graph. }
    split; [by intros e [? _]%Hall|done|..]; intros a b Ha Hb;
      destruct (Hall a Ha) as (_ & _ & _ & Hpairs), (Hpairs b Hb) as (? & ? & ?); [|done..].
    destruct (Hin a Ha), (Hin b Hb). unfold po. tauto.
  Qed.

  Definition check_commits : bool :=
    check_agreement &&
    all_pairs (λ w r, set_Forall (λ r', old r' = r → set_Exists (λ w', old w' = w) C) C)
      (rf_pairs E) &&
    bool_decide (set_Forall (λ e, e ∈ C ∧ old e = e) D) &&
    all_pairs (λ d e, e ∈ D → d ∈ D) (follows_pairs E) &&
    bool_decide (set_Forall (λ d, set_Forall (λ e, old e = next d → e ∈ D) C) D) &&
    all_linked (λ d e, e ∉ D → d ∈ D) (closure (pairs_where (rpo_edge E') (events E'))).

  Lemma check_commits_sound : check_commits = true → commits E E' old C D.
  Proof.
    unfold check_commits. rewrite !andb_true_iff, !bool_decide_eq_true.
    rewrite (all_pairs_spec _ _ _ (elem_of_follows_pairs E)).
    rewrite (all_pairs_spec _ _ _ (elem_of_rf_pairs E)), (all_linked_spec _ (rpo E')).
    2: { intros a b. apply linked_closure. intros x y. apply elem_of_pairs_where.
         rewrite !elem_of_events. by intros [(? & ? & _) _]. }
    intros [[[[[?%check_agreement_sound Hreads] ?] ?] Hmaximal] ?]. split; try done.
    - intros w r Hr Hrf. by apply (Hreads _ _ Hrf r Hr).
    - intros d e Hd. by apply Hmaximal.
  Qed.

  Definition check_anchored (X : gset event) (e : event) : bool :=
    all_linked (λ w r, r = e → has E' is_atomic w ∨ w ∈ X) (closure (rf_pairs E')).

  Lemma check_anchored_sound P main X e :
    one_spec P main → c20_execution P main E → c20_execution P main E' →
    g_lab E !! old e = g_lab E' !! e → check_anchored X e = true → anchored E E' old X e.
  Proof.
    intros Hone [??] [??] Hlabel. unfold check_anchored.
    rewrite (all_linked_spec _ _ _ (λ a b, linked_closure _ _ a b (elem_of_rf_pairs E'))).
    intros Hall. split.
    - intros w a k Hchain ??. destruct (Hall w e) as [Hatomic|]; try done.
      by eapply overwrites_plain in Hatomic.
    - intros a o a' o' v b S b' S' Hdid Hdoes ([??] & _) ([??] & _).
      rewrite (does_label _ _ _ Hdid), (does_label _ _ _ Hdoes) in Hlabel.
      injection Hlabel as Hloc <-.
      unfold op_loc in Hloc. rewrite !cell_loc_add in Hloc.
      split_and!; [lia|apply Hone; eauto using began_spec|by left].
  Qed.
End re_execution.

Section scripts.
  Context (P : program) (main : cmd).
  Notation run := (scripted P main).

  Definition check_executed (script : list cue) : bool :=
    check_script P main script &&
    check_growth (run script) (check_guided (run script) ∅) ∅ (script_order P main script).

  Theorem check_executed_sound redo script :
    check_executed script = true → constructed redo P main (run script).
  Proof.
    intros [?%check_script_sound Hgrowth]%andb_true_iff. apply acyclic_constructed; [done|].
    eapply check_growth_sound, Hgrowth. apply check_guided_sound.
  Qed.

  Context (first second : list cue) (old : event → event) (C D : gset event).

  (** Execute steps follow the script [first]; one Re-Execute step then follows [second]. Each
      committed event must keep its whole label, and pass [extra] as it is added. *)
  Definition check_redone (extra : gset event → event → bool) : bool :=
    let E' := run second in
    check_executed first && check_script P main second && check_commits (run first) E' old C D &&
    bool_decide (set_Forall (λ e, g_lab (run first) !! old e = g_lab E' !! e ∧
      (e ∈ D ∨ has E' is_rel e → extra D e)) C) &&
    check_growth E' (λ X e, check_guided E' C X e && (bool_decide (e ∉ C) || extra X e)) D
      (script_order P main second).

  Theorem check_yc20_sound : check_redone (λ _ _, true) = true → yc20_execution P main (run second).
  Proof.
    unfold check_redone; cbv zeta. rewrite !andb_true_iff.
    intros [[[[Hfirst ?%check_script_sound] ?%check_commits_sound] _] Hgrowth].
    eapply constructed_step; [apply check_executed_sound, Hfirst|done|]. right. exists old, C, D.
    split; [done|]. eapply check_growth_sound, Hgrowth.
    by intros X e [?%check_guided_sound _]%andb_true_iff.
  Qed.

  Theorem check_anchored_execution_sound :
    one_spec P main → check_redone (check_anchored (run second)) = true →
    anchored_execution P main (run second).
  Proof.
    intros Hone. unfold check_redone; cbv zeta. rewrite !andb_true_iff, bool_decide_eq_true.
    intros [[[[Hfirst ?%check_script_sound] ?%check_commits_sound] Hearly] Hgrowth].
    eapply constructed_step; [apply check_executed_sound, Hfirst|done|]. right. exists old, C, D.
    apply andb_true_iff in Hfirst as [?%check_script_sound _]. split_and!; [done|..].
    - intros e [? Hextra]%Hearly ?. eapply check_anchored_sound; [done..|].
      by apply Is_true_eq_true, Hextra.
    - eapply check_growth_sound, Hgrowth.
      intros X e [?%check_guided_sound [?%bool_decide_eq_true|?]%orb_true_iff]%andb_true_iff;
        [done|split; [done|]]. intros [? _]%Hearly. by eapply check_anchored_sound.
  Qed.
End scripts.

(** Every thread that was forked has started, and has run to its end. *)
Definition complete (P : program) (E : execution) : Prop :=
  ∀ d e, follows E d e → e ∈ x_events E ∨ ∃ v, rtc (idles P) (x_state E e) (Running (Done v)).

Definition finished (s : local) : bool := match s with Running (Done _) => true | _ => false end.

Definition check_complete (P : program) (E : execution) : bool :=
  all_pairs (λ _ e, e ∈ x_events E ∨
    finished (run_idle P 0 idle_fuel (x_state E e))) (follows_pairs E).

Lemma check_complete_sound P E : check_complete P E = true → complete P E.
Proof.
  unfold check_complete. rewrite (all_pairs_spec _ _ _ (elem_of_follows_pairs E)).
  intros Hall d e [|Hdone]%Hall; [by left|right].
  pose proof (run_idle_sound P 0 idle_fuel (x_state E e)).
  destruct (run_idle _ _ _ _) as [|[[v| | |]| | | | | | | | | | | | | | |]|]; try done. eauto.
Qed.

(** Every cell that was allocated has been freed. *)
Definition frees_all (E : execution) : Prop :=
  ∀ e a v, does E e (At a (Allocated v)) → ∃ d, does E d (At a Deallocated).

Definition check_frees_all (E : execution) : bool :=
  let freed := omap (λ x, match x.2 with At a Deallocated => Some (inr a) | _ => None end)
    (map_to_list (x_effects E)) in
  bool_decide (map_Forall (λ _ f, Forall (λ a, inr a ∈@{list (tid + loc)} freed)
    (option_list (claim f ≫= maybe inr))) (x_effects E)).

Lemma check_frees_all_sound E : check_frees_all E = true → frees_all E.
Proof.
  intros Hall%bool_decide_eq_true e a v He%Hall. apply Forall_singleton, elem_of_list_omap in He.
  destruct He as ([d [| |? []]] & ?%elem_of_map_to_list & [= <-]). eauto.
Qed.
