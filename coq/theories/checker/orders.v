(** Running a set of events in every order that respects happens-before. Orders that have run the
    same events are merged, so the cost is the number of closed subsets, not that of orders. *)
From Tied.checker Require Export relations trace_facts.

Section orders.
  (** A monoid need not have a computable subtraction, so [minus] is only a guess, which [frame_of]
      checks. [before] is the table of happens-before. *)
  Context (S : spec) (minus : total S → total S → total S).
  Context (T : trace) (before : gmap event (gset event)).
  Notation G := (tr_graph T).

  Definition frame_of (t : tid) (o : operation) (ω : total S) : option (total S) :=
    pre ← spec_pre S o;
    let frame := minus ω (tie t pre) in
    if decide (ω = tie t pre ⊕ frame) then Some frame else None.

  Lemma frame_of_sound t o ω frame :
    frame_of t o ω = Some frame → ∃ pre, spec_pre S o = Some pre ∧ ω = tie t pre ⊕ frame.
  Proof.
    intros (pre & Hpre & Hframe)%bind_Some. cbv zeta in Hframe. case_decide; [|done].
    injection Hframe as <-. by exists pre.
  Qed.

  (** The frame, if the guard holds too. *)
  Definition guarded_frame (t : tid) (o : operation) (ω : total S) : option (total S) :=
    if guard_holds o ω then frame_of t o ω else None.

  Lemma guarded_frame_sound t o ω frame :
    guarded_frame t o ω = Some frame →
    ∃ pre, spec_pre S o = Some pre ∧ ω = tie t pre ⊕ frame ∧ guard_holds o ω = true.
  Proof.
    unfold guarded_frame. destruct (guard_holds o ω); [|done].
    intros (pre & ? & ?)%frame_of_sound. by exists pre.
  Qed.

  Definition run_event (e : event) (ω : total S) : option (total S) :=
    l ← g_lab G !! e;
    frame ← guarded_frame e.1 (lab_op l) ω;
    post ← spec_post S (lab_op l) (lab_result l);
    Some (tie e.1 post ⊕ frame).

  Local Lemma run_event_sound e es ω1 ω2 ω3 :
    run_event e ω1 = Some ω2 → runs S T es ω2 ω3 → runs S T (e :: es) ω1 ω3.
  Proof.
    intros (l & Hl & (frame & Hframe & (post & ? & [= <-])%bind_Some)%bind_Some)%bind_Some.
    apply guarded_frame_sound in Hframe as (pre & ? & ? & ?).
    apply (runs_cons S T e l); [done|]. apply tied_step_iff.
    split; [done|by exists pre, post, frame].
  Qed.

  (** The events that have yet to run, and the resource so far. *)
  Notation stage := (gset event * total S)%type.

  Definition next_stages (s : stage) : option (list stage) :=
    let ready := filter (λ a, set_Forall (λ b, ¬ linked before b a) s.1) (elements s.1) in
    if decide (s.1 = ∅) then None
    else mapM (λ a, pair (s.1 ∖ {[a]}) <$> run_event a s.2) ready.

  Fixpoint sweep (n : nat) (stages : list stage) : option (total S) :=
    match n, stages with
    | 0, [s] => if decide (s.1 = ∅) then Some s.2 else None
    | 0, _ => None
    | Datatypes.S n, _ => next ← mapM next_stages stages; sweep n (remove_dups (mjoin next))
    end.

  Definition reach (X : gset event) : option (total S) := sweep (size X) [(X, total_start S)].

  Local Lemma mapM_elem {A B} (f : A → option B) xs ys x :
    mapM f xs = Some ys → x ∈ xs → ∃ y, f x = Some y ∧ y ∈ ys.
  Proof.
    intros Hall%mapM_Some [i Hi]%elem_of_list_lookup.
    destruct (Forall2_lookup_l _ _ _ _ _ Hall Hi) as (y & ?%elem_of_list_lookup_2 & ?). eauto.
  Qed.

  Context (before_hb : ∀ a b, linked before a b ↔ hb G a b).

  Local Definition leads_to (ω : total S) (s : stage) : Prop :=
    ∀ es, hb_order T s.1 es → runs S T es s.2 ω.

  Local Lemma next_stages_sound s next ω :
    next_stages s = Some next → (∀ s', s' ∈ next → leads_to ω s') → leads_to ω s.
  Proof using before_hb.
    unfold next_stages; cbv zeta. case_decide; [done|].
    intros Hnext Hleads [|a es]; [by intros ?%hb_order_nil|].
    intros (Ha & Hfirst & Hes)%hb_order_cons.
    destruct (mapM_elem _ _ _ a Hnext) as (s' & (ω' & Hrun & ->)%fmap_Some & Hs').
    { apply elem_of_list_filter. split; [|by apply elem_of_elements].
      intros b Hb. rewrite before_hb. auto. }
    apply (run_event_sound _ _ _ _ _ Hrun), (Hleads _ Hs'), Hes.
  Qed.

  Local Lemma sweep_sound n stages ω s : sweep n stages = Some ω → s ∈ stages → leads_to ω s.
  Proof using before_hb.
    revert stages s. induction n as [|n IH]; intros stages s; cbn [sweep].
    - destruct stages as [|s' [|]]; try done. case_decide as Hempty; [|done].
      intros [= <-] ->%elem_of_list_singleton [|a es]; [constructor|].
      rewrite Hempty. by intros [?%not_elem_of_empty _]%hb_order_cons.
    - intros (nexts & Hnexts & Hsweep)%bind_Some Hs.
      destruct (mapM_elem _ _ _ _ Hnexts Hs) as (next & Hnext & Hin).
      apply (next_stages_sound _ _ _ Hnext). intros s' Hs'. apply (IH _ _ Hsweep).
      apply elem_of_remove_dups, elem_of_list_join. by exists next.
  Qed.

  Theorem reach_sound X ω : reach X = Some ω → all_orders_reach S T X ω.
  Proof using before_hb. intros Hreach. apply (sweep_sound _ _ _ (X, _) Hreach). left. Qed.
End orders.
