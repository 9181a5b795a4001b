(** A grounded execution of a safe program has no undefined behaviour. *)
From Tied.soundness.simulation Require Export grounded_prefixes.

Section prefix.
  Context {P : program} {main : cmd} {E : execution} (Hset : setting P main E).
  Context (X : gset event) (HX : grounded_prefix E X).
  Local Set Default Proof Using "All".
  Let Hcon := setting_consistent _ _ _ Hset.

  Lemma grounded_past e : e ∈ X → grounded_prefix E (past E e).
  Proof.
    intros He. destruct HX as [? Hgrounded]. split; [by apply prefix_past|].
    intros d ?%elem_of_past; [|done]. by eapply Hgrounded, prefix_down.
  Qed.

  Lemma cell_before e a k :
    e ∈ X → does E e (At a k) →
    (∃ v, k = Allocated v ∧ ∀ u, u ∈ past E e → ¬ touches E u a) ∨
    ∃ b x, holds E (past E e) a b x ∧ ready e.1 k x ∧ hb E b e.
  Proof.
    intros ?%grounded_past. apply (next_holds Hset);
      auto using prefix_past, next_past, grounded_valid_below.
  Qed.

  Lemma operation_governed e a o v :
    e ∈ X → does E e (At a (Operated o v)) → ∃ b S, governs E b a S e ∧ enabled_at E S e.
  Proof.
    intros He Hdoes. destruct (next_operation Hset (past E e) e a o v)
      as (b & S & _ & _ & _ & Hgov);
      auto using prefix_past, next_past, grounded_valid_below, grounded_past.
    exists b, S. split; [done|]. eexists. split; [by apply does_label|].
    by eapply (grounded_enabled E e (proj2 HX e He)).
  Qed.

  Lemma plain_origin e a k w :
    e ∈ X → does E e (At a k) → inspects k → rf E w e → ∃ v, holds E (past E e) a w (Plain v).
  Proof.
    intros He Hdoes Hk Hrf.
    destruct (cell_before e a k) as [(? & -> & _)|(b & x & ? & ? & ?)]; try done.
    assert (∃ v, x = Plain v) as [v ->] by (destruct k, x; try done; eauto).
    exists v. replace w with b; [done|]. symmetry. eapply (plain_source Hset); try done.
    apply elem_of_past; [done|]. eapply grounded_plain; [by apply HX|done..].
  Qed.

  Lemma nothing_after_free d a e : does E d (At a Deallocated) → e ∈ X → touches E e a → ¬ hb E d e.
  Proof.
    intros Hd. induction e as [e IH] using (well_founded_induction (hb_wf E Hcon)).
    intros He [k Hk] Hde%(elem_of_past E Hcon).
    destruct (cell_before e a k) as [(_ & _ & Hfresh)|(b & x & Hholds & ? & ?)]; [done..| |].
    { apply (Hfresh d Hde). by eexists. }
    destruct (holds_left _ _ _ _ _ Hholds) as (kb & Hb & ?).
    destruct (holds_others _ _ _ _ _ Hholds d _ Hde Hd) as [->|[?|[_ []]]].
    - same_does. by destruct x, k.
    - apply (IH b); try done; [eapply prefix_down; [apply HX|done..]|by eexists].
  Qed.

  Lemma visited_cell e x : e ∈ X → visits E e x → ∃ m a, holds E (past E e) x m (Lent a).
  Proof.
    intros He%grounded_past (a & o & v & ? & ? & <-).
    destruct (grounded_valid Hset _ He) as (h & Hrun & Hh).
    destruct (describes_cell E _ h (op_loc a o) (Lent a) Hh); [|by eauto].
    eapply (next_lent Hset _ h e); eauto using next_past.
  Qed.
End prefix.

Section defined.
  Context {P : program} {main : cmd} {E : execution} (Hset : setting P main E).
  Context (Hall : grounded_prefix E (x_events E)).
  Local Set Default Proof Using "All".
  Let Hcon := setting_consistent _ _ _ Hset.

  Local Lemma does_event e f : does E e f → e ∈ x_events E.
  Proof. rewrite elem_of_x_events. eauto. Qed.

  Local Lemma all_ordered e a k e' a' k' :
    does E e (At a k) → does E e' (At a' k') → access_loc a k = access_loc a' k' →
    e = e' ∨ hb E e e' ∨ hb E e' e ∨ compatible k k'.
  Proof.
    intros He He' Hloc. pose proof (grounded_valid_below Hset _ Hall) as Hvalid.
    pose proof (proj2 (proj1 Hall _ (does_event _ _ He))) as Hpast.
    pose proof (proj2 (proj1 Hall _ (does_event _ _ He'))) as Hpast'.
    destruct (access_cases E e a k He) as [Ha|Hvisit], (access_cases E e' a' k' He')
      as [Ha'|Hvisit'].
    - apply (ordered Hset (x_events E) a); try done. congruence.
    - destruct (visitor_ordered Hset (x_events E) e' e a k); auto. congruence.
    - destruct (visitor_ordered Hset (x_events E) e e' a' k'); auto. congruence.
    - destruct Hvisit as (? & ? & ? & ? & _), Hvisit' as (? & ? & ? & ? & _). same_does. simpl.
      auto.
  Qed.

  Lemma grounded_race_free : race_free E.
  Proof.
    intros e e' ((Hne & Hloc & Hfence & Hfence' & Hwrite & Hplain) & ? & ?).
    destruct Hloc as (l & l' & (f & He & ->)%label_does & (f' & He' & ->)%label_does & Hloc).
    rewrite (does_has E is_fence _ _ He) in Hfence.
    rewrite (does_has E is_fence _ _ He') in Hfence'.
    rewrite (does_has E is_write _ _ He), (does_has E is_write _ _ He') in Hwrite.
    destruct f as [| |a k]; [done..|]. destruct f' as [| |a' k']; [done..|].
    cbn [label_of] in Hloc. rewrite !access_label_loc in Hloc.
    destruct (all_ordered e a k e' a' k') as [|[|[|]]]; try done.
    destruct k; try done; destruct k'; try done; [by destruct Hwrite|].
    edestruct (operation_governed Hset _ Hall e) as (_ & ? & _ & ?%enabled_atomic);
      eauto using does_event.
    edestruct (operation_governed Hset _ Hall e') as (_ & ? & _ & ?%enabled_atomic);
      eauto using does_event.
  Qed.

  Lemma grounded_memory_safe : memory_safe E.
  Proof.
    intros e a k He. pose proof (does_event _ _ He) as Hin.
    enough ((∃ d v, does E d (At (access_loc a k) (Allocated v)) ∧ (d = e ∨ hb E d e)) ∧
      ∀ d, does E d (At (access_loc a k) Deallocated) → ¬ hb E d e) as [? Hlive].
    { split; [done|]. intros d Hd.
      destruct (all_ordered d _ _ e a k Hd He) as [|[[]%Hlive|[|[]]]]; auto. }
    destruct (access_cases E e a k He) as [->|(m & a' & Hholds)%(visited_cell Hset _ Hall e _ Hin)].
    - split; [|intros d Hd; eapply (nothing_after_free Hset); try done; by eexists].
      destruct (cell_before Hset _ Hall e a k) as [(v & -> & _)|(b & x & Hholds & _)]; eauto.
      destruct (holds_allocated _ _ _ _ _ Hholds) as (d & v & ?%elem_of_past & ?); eauto.
    - destruct Hholds as [_ (km & Hm & Hleft) (d & v & ?%elem_of_past & ?) Hothers _ _]; [|done].
      split; [by eauto|]. intros d' Hd Hde%(elem_of_past E Hcon).
      destruct (Hothers d' _ Hde Hd) as [->|[Hhb|[_ []]]]; [by same_does|].
      eapply (nothing_after_free Hset) in Hhb; [done..|by eapply does_event|by eexists].
  Qed.

  (** The machine can run up to [e], and no further in its thread. *)
  Local Lemma stopped_after e :
    e ∈ x_events E → ∃ T h, simulated P main T h ∧ T !! e.1 = Some (x_state E (next e)) ∧
      describes E ({[e]} ∪ past E e) h.
  Proof.
    intros He. pose proof He as [f Hf]%elem_of_x_events. pose proof Hset as [_ Hgen _].
    destruct (grounded_valid_below Hset _ Hall ({[e]} ∪ past E e)) as (h & (T & ? & HT & _) & ?).
    { intros d [->|?%elem_of_past]%elem_of_add; [done| |done].
      eapply prefix_down; [apply Hall|done..]. }
    { apply prefix_add; eauto using prefix_past, next_past, does_in_graph. }
    exists T, h. split_and!; [done| |done]. apply (HT (next e)). split.
    - intros [Heq|Hhb%elem_of_past]%elem_of_add;
        [apply (f_equal snd) in Heq; simpl in Heq; lia| |done].
      apply (hb_asym E Hcon _ _ Hhb), (follows_hb Hgen);
        [exists f; auto|apply (hb_in_graph E Hcon _ _ Hhb)].
    - right. exists e. rewrite elem_of_add. split; [by left|exists f; auto].
  Qed.

  Lemma grounded_never_fails : never_fails P E.
  Proof.
    intros e c (T & h & ? & ? & _)%stopped_after. by eapply simulated_progress; [apply Hset|..].
  Qed.

  Lemma grounded_never_strays : never_strays P E.
  Proof.
    intros e a k s (T & h & Hsim & HT & Hh)%stopped_after Hstep.
    destruct (simulated_ready P main (setting_safe _ _ _ Hset) _ _ _ _ _ _ _ Hsim HT Hstep)
      as [|(x & Hx & Hready & _)]; [by left|right].
    assert (is_Some (h !! access_loc a k)) as [y Hy].
    { destruct k as [| | | | | |o v]; try (by eexists). destruct x as [| |S ω| | |]; try done.
      apply available_pre, spec_valid, op_fits_cell in Hready. simpl. unfold op_loc.
      destruct (op_cell o); eexists; [done|]. eapply lends_cell; [apply Hh|done|lia]. }
    destruct (describes_cell E _ h _ y Hh Hy) as [b (d & v & Hd & ?)%holds_allocated].
    rewrite elem_of_add, elem_of_past in Hd by done. eauto.
  Qed.

  Theorem grounded_well_defined : well_defined P E.
  Proof.
    split_and!; [apply grounded_race_free|apply grounded_memory_safe|apply grounded_never_fails|
      apply grounded_never_strays].
  Qed.
End defined.
