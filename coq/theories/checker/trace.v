(** A checker for witnesses of consistency and of grounding-consistency, in both forms and for any
    specification. It is sound whatever [minus] does, and of use when [minus] subtracts. *)
From Tied.checker Require Export graph orders.

(** A trace, one of its events, and the events that count as executed. *)
Record candidate :=
  Candidate { cand_trace : trace; cand_event : event; cand_executed : gset event }.

Fixpoint subsets (l : list event) : list (gset event) :=
  match l with
  | [] => [∅]
  | a :: l => let rest := subsets l in rest ++ (union {[a]} <$> rest)
  end.

Lemma elem_of_subsets (l : list event) (Y : gset event) : (∀ a, a ∈ Y → a ∈ l) → Y ∈ subsets l.
Proof.
  revert Y. induction l as [|a l IH]; intros Y HY; simpl.
  { apply elem_of_list_singleton. set_solver. }
  apply elem_of_app. destruct (decide (a ∈ Y)) as [Ha|Ha]; [right|left; apply IH; set_solver].
  rewrite (union_difference_singleton_L a Y Ha). apply elem_of_list_fmap_1, IH. set_solver.
Qed.

Section checker.
  Context (S : spec) (minus : total S → total S → total S) (c : candidate) (o : operation) (v : Z).
  Notation T := (cand_trace c).
  Notation G := (tr_graph T).
  Notation E := (tr_events T).
  Notation e := (cand_event c).
  Notation X := (cand_executed c).

  Local Instance event_enabled_dec a : Decision (event_enabled S T a).
  Proof. apply some_dec. unfold enabled. apply _. Defined.
  Definition belongs (a : event) : Prop :=
    ∃ l, g_lab G !! a = Some l ∧ lab_loc l = op_loc (tr_loc T) (lab_op l) ∧
      is_Some (spec_pre S (lab_op l)).
  Local Instance belongs_dec a : Decision (belongs a) := some_dec _ _.

  Section with_table.
    Context (before : gmap event (gset event)).
    Notation reach := (reach S minus T before).

    Definition initialisesb (i : nat) (k : Z) (w : event) : bool :=
      bool_decide (g_lab G !! w = Some (Label (cell_loc (tr_loc T) i) (Write Na k) 0)) &&
      bool_decide (set_Forall (linked before w) E) &&
      all_pairs (λ s r, r ∈ E → op_cell ∘ lab_op <$> g_lab G !! r = Some i → s ∈ E ∨ s = w)
        (rf_pairs G).

    Definition is_traceb : bool :=
      consistentb G && initialisesb 0 (spec_initial S) (tr_init T) &&
      forallb id (imap (λ i k, existsb (initialisesb (1 + i) k) (elements (dom (g_lab G) ∖ E)))
        (spec_more S)) &&
      bool_decide (set_Forall belongs E).

    Definition predecessors (b : event) : gset event := filter (λ a, linked before a b) E.
    Definition closedb (Y : gset event) : bool :=
      bool_decide (set_Forall (λ b, predecessors b ⊆ Y) Y).
    Definition under_prefix (check : unit → bool) : bool :=
      match spec_form S with Paper => true | Prefix => check () end.

    (** All of [cut] but the runs. *)
    Definition shapeb : bool :=
      is_traceb &&
      bool_decide (e ∈ E ∧ g_lab G !! e = Some (Label (op_loc (tr_loc T) o) o v)) &&
      bool_decide (X ⊆ E ∧ predecessors e ⊆ X ∧ e ∉ X) &&
      bool_decide (set_Forall (λ a, ¬ linked before e a) X) &&
      bool_decide (set_Forall (λ a, a ≠ e → event_enabled S T a) E) &&
      under_prefix (λ _, closedb X).

    (** What is left, beyond the precondition of [e], when [Y] has run. *)
    Definition frame_after (Y : gset event) : option (total S) :=
      reach Y ≫= guarded_frame S minus e.1 o.

    Definition witnessb : bool :=
      shapeb && bool_decide (event_enabled S T e) &&
      under_prefix (λ _, bool_decide (is_Some (reach ({[e]} ∪ X)))).

    Definition groundingb : bool :=
      shapeb && bool_decide (set_Forall (λ a, a ≠ e → has G is_rel a → a ∈ X) E) &&
      all_pairs (λ w r, spec_sourced S = true → r = e → w ∈ E → w ∈ X) (rf_pairs G) &&
      under_prefix (λ _,
        let P := predecessors e in
        forallb (λ Y, if closedb Y then bool_decide (is_Some (frame_after Y)) else true)
          (union P <$> subsets (elements (X ∖ P)))).

    Context (before_hb : ∀ a b, linked before a b ↔ hb G a b).
    Local Set Default Proof Using "before_hb".

    Local Lemma initialisesb_sound i k w : initialisesb i k w = true → initialises T i k w.
    Proof.
      unfold initialisesb. rewrite !andb_true_iff, !bool_decide_eq_true.
      rewrite (all_pairs_spec _ _ _ (elem_of_rf_pairs G)). intros [[? Hbefore] Hreads].
      split; [done|intros a ?%Hbefore; by apply before_hb|].
      intros s r l Hr Hl <- Hrf. apply (Hreads s r Hrf Hr). by rewrite Hl.
    Qed.

    Local Lemma is_traceb_sound : is_traceb = true → is_trace S T.
    Proof.
      unfold is_traceb. rewrite !andb_true_iff, !bool_decide_eq_true, consistentb_spec.
      rewrite forallb_forall. intros [[[? ?%initialisesb_sound] Hmore] ?]. split; [done..| |done].
      intros i k Hk. eapply elem_of_lookup_imap_2, elem_of_list_In, Hmore in Hk.
      apply existsb_exists in Hk as (w & _ & ?%initialisesb_sound). by exists w.
    Qed.

    Local Lemma predecessors_spec Y b : predecessors b ⊆ Y ↔ has_predecessors T Y b.
    Proof.
      unfold predecessors, has_predecessors. rewrite elem_of_subseteq.
      setoid_rewrite elem_of_filter. setoid_rewrite before_hb. naive_solver.
    Qed.

    Local Lemma closedb_spec Y : closedb Y = true ↔ hb_closed T Y.
    Proof.
      unfold closedb, set_Forall. rewrite bool_decide_eq_true. split.
      - intros Hall a b Ha Hb%Hall%predecessors_spec. by apply Hb.
      - intros Hclosed b Hb. apply predecessors_spec. intros a Ha. by apply Hclosed.
    Qed.

    Local Lemma under_prefix_sound check :
      under_prefix check = true → spec_form S = Prefix → check () = true.
    Proof using. unfold under_prefix. by intros Hcheck Hform; rewrite Hform in Hcheck. Qed.

    Local Lemma shapeb_sound ω : shapeb = true → all_orders_reach S T X ω → cut S T e X v o ω.
    Proof.
      unfold shapeb. rewrite !andb_true_iff, !bool_decide_eq_true, predecessors_spec.
      intros [[[[[?%is_traceb_sound [??]] (?&?&?)] Hafter] ?] Hclosed] ?. split; try done.
      - intros a Ha. rewrite <-before_hb. by apply Hafter.
      - intros Hform. apply closedb_spec, (under_prefix_sound _ Hclosed Hform).
    Qed.

    Lemma frame_after_sound Y frame :
      frame_after Y = Some frame →
      ∃ pre, spec_pre S o = Some pre ∧ all_orders_reach S T Y (tie e.1 pre ⊕ frame) ∧
        available e.1 o (tie e.1 pre ⊕ frame).
    Proof.
      intros (ω & ?%reach_sound & (pre & ? & -> & ?)%guarded_frame_sound)%bind_Some; [|done].
      exists pre. split_and!; [done..|by apply available_intro].
    Qed.

    Lemma witnessb_sound ω : witnessb = true → all_orders_reach S T X ω → witness S T e X v o ω.
    Proof.
      unfold witnessb. rewrite !andb_true_iff, bool_decide_eq_true.
      intros [[??] Hprefix] ?. split; [by apply shapeb_sound|done|].
      intros [ω' Hω']%(under_prefix_sound _ Hprefix)%bool_decide_eq_true.
      exists ω'. by eapply reach_sound.
    Qed.

    Lemma groundingb_sound ω :
      groundingb = true → all_orders_reach S T X ω → grounding_witness S T e X v o ω.
    Proof.
      unfold groundingb. rewrite !andb_true_iff, bool_decide_eq_true.
      rewrite (all_pairs_spec _ _ _ (elem_of_rf_pairs G)).
      intros [[[??] Hsource] Hprefix] ?. split; [by apply shapeb_sound|done| |by eauto].
      intros Y Hall%(under_prefix_sound _ Hprefix) HYX Hclosed%closedb_spec HP%predecessors_spec.
      cbv zeta in Hall. apply forallb_forall with (x := Y) in Hall.
      - rewrite Hclosed in Hall.
        apply bool_decide_eq_true in Hall as [frame (pre & _ & ?)%frame_after_sound].
        by exists (tie e.1 pre ⊕ frame).
      - rewrite (union_difference_L _ _ HP). apply elem_of_list_In, elem_of_list_fmap_1.
        apply elem_of_subsets. intros a. rewrite elem_of_elements, !elem_of_difference.
        intros [?%HYX ?]. done.
    Qed.
  End with_table.

  (** Each gives the frame: the resource after the executed events, less [e]'s precondition. *)
  Definition check_witness : option (total S) :=
    let before := hb_table G in
    if witnessb before then reach S minus T before X ≫= frame_of S minus e.1 o else None.
  Definition check_grounding_witness : option (total S) :=
    let before := hb_table G in if groundingb before then frame_after before X else None.

  Theorem check_witness_sound frame :
    check_witness = Some frame →
    ∃ pre, spec_pre S o = Some pre ∧ witness S T e X v o (tie e.1 pre ⊕ frame).
  Proof.
    unfold check_witness; cbv zeta. destruct (witnessb _) eqn:Hcheck; [|done].
    intros (ω & ?%(reach_sound _ _ _ _ (linked_hb G)) & (pre & ? & ->)%frame_of_sound)%bind_Some.
    exists pre. split; [done|]. by apply (witnessb_sound _ (linked_hb G)).
  Qed.

  Theorem check_grounding_witness_available frame :
    check_grounding_witness = Some frame →
    ∃ pre, spec_pre S o = Some pre ∧ grounding_witness S T e X v o (tie e.1 pre ⊕ frame) ∧
      available e.1 o (tie e.1 pre ⊕ frame).
  Proof.
    unfold check_grounding_witness; cbv zeta. destruct (groundingb _) eqn:Hcheck; [|done].
    intros (pre & ? & ? & ?)%(frame_after_sound _ (linked_hb G)).
    exists pre. split_and!; [done| |done]. by apply (groundingb_sound _ (linked_hb G)).
  Qed.

  Corollary check_grounding_witness_sound frame :
    check_grounding_witness = Some frame →
    ∃ pre, spec_pre S o = Some pre ∧ grounding_witness S T e X v o (tie e.1 pre ⊕ frame).
  Proof. intros (pre & ? & ? & _)%check_grounding_witness_available. by exists pre. Qed.
End checker.
