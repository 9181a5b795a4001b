(** A safe program does not rely on a release fence. If only such fences ordered a non-atomic write
    before an access, the operational semantics could leave them out, and reach both at once. *)
From Tied.soundness.xmm Require Export kept_grounding muted_fences.

Section fences.
  Context {P : program} {main : cmd} {E : execution} (Hset : setting P main E).
  Context (Hall : grounded_prefix E (x_events E)).
  Local Set Default Proof Using "All".
  Let Hgen := setting_generated _ _ _ Hset.
  Let Hcon := setting_consistent _ _ _ Hset.

  Local Lemma loosely_closed_within X Y Z :
    loosely_closed E X → (∀ d e, hb E d e → e ∈ Y → d ∈ Y) → (∀ d e, hb E d e → e ∈ Z → d ∈ Z) →
    Y ∪ Z ⊆ x_events E → loosely_closed E (X ∩ Y ∪ Z).
  Proof.
    intros [Hfollows Hacquires] HY HZ Hevents.
    assert (∀ d e, (in_graph E e → hb E d e) → (e ∈ X → d ∈ X) → e ∈ X ∩ Y ∪ Z → d ∈ X ∩ Y ∪ Z)
      as Hedge.
    { intros d e Hhb ?. rewrite in_graph_events in Hhb. specialize (Hevents e).
      rewrite elem_of_union in Hevents. rewrite !elem_of_union, !elem_of_intersection.
      intros [[??]|?]; [left; split|right]; eauto 6. }
    split.
    - intros d e ?. apply Hedge; eauto using follows_hb.
    - intros w r e ???. apply Hedge; [|by eauto]. intros _. apply sw_hb. exists w, r.
      split; [split|]; auto.
  Qed.

  Section muted.
    Context (M : gset event) (HM : ∀ e, e ∈ M → has E is_fence e ∧ has E is_rel e).

    Local Lemma muted_setting : loose_setting P main (mute E M).
    Proof.
      split; [apply Hset| |by apply muted_consistent]. by apply (muted_outlined E M Hcon HM).
    Qed.

    Local Lemma muted_valid V :
      is_prefix (mute E M) V → V ## M → loosely_closed E V → (∀ e, e ∈ V → firmly_ordered E e) →
      valid_below P main (mute E M) V.
    Proof.
      intros HV Hapart ??. apply (whole_valid_below muted_setting).
      - eapply (kept_grounded Hset Hall); [by apply muted_consistent|by apply muted_kept|done].
      - intros e He. unfold no_hole, does.
        rewrite (muted_other E M Hcon HM) by (intros ?; by eapply Hapart).
        apply (gen_step _ _ _ Hgen).
    Qed.
  End muted.

  Theorem ordered_without_fences e : firmly_ordered E e.
  Proof.
    induction e as [e IH] using (well_founded_induction (hb_wf E Hcon)).
    intros w X (a & k & x & kw & He & Hw & Hover & Hx) Hwe HX HeX.
    destruct (decide (w ∈ X)) as [|HwX]; [done|exfalso].
    pose (V := X ∩ past E e ∪ past E w).
    pose (M := filter (λ d, d ∉ V ∧ has E is_fence d ∧ has E is_rel d) (past E e)).
    assert (∀ d, d ∈ V ↔ d ∈ X ∧ hb E d e ∨ hb E d w) as HV.
    { intros d. unfold V. by rewrite elem_of_union, elem_of_intersection, !elem_of_past. }
    assert (∀ d, d ∈ M ↔ (d ∉ V ∧ has E is_fence d ∧ has E is_rel d) ∧ hb E d e) as HM.
    { intros d. unfold M. by rewrite elem_of_filter, elem_of_past. }
    assert (∀ d, d ∈ M → has E is_fence d ∧ has E is_rel d) as Hfences.
    { by intros d [[_ ?] _]%HM. }
    assert (∀ d, d ∈ V → hb E d e) as Hbefore by (intros d [[_ ?]|?]%HV; eauto using hb_trans).
    assert (∀ Y, is_prefix E Y → loosely_closed E (X ∩ Y ∪ past E w)) as Hclosed.
    { intros Y HY. pose proof (prefix_past E Hcon w) as Hpast.
      apply loosely_closed_within; eauto using prefix_down.
      intros d [[? _]%HY|[? _]%Hpast]%elem_of_union; by apply in_graph_events. }
    assert (loosely_closed E V) by (by apply Hclosed, prefix_past).
    assert (loosely_closed E ({[e]} ∪ V)).
    { replace ({[e]} ∪ V) with (X ∩ ({[e]} ∪ past E e) ∪ past E w).
      - apply Hclosed, prefix_add; eauto using prefix_past, next_past, does_in_graph.
      - unfold V. generalize (past E e) (past E w). clear -HeX. set_solver. }
    clearbody V M.
    assert (∀ d y, hb (mute E M) d y → y = e ∨ y ∈ V → d ∈ V) as Hdown.
    { assert (∀ d y, hb E d y → y ∈ {[e]} ∪ V → hb E d e) as Hpast.
      { intros d y ? [->|?%Hbefore]%elem_of_add; eauto using hb_trans. }
      intros d y Hdy Hy%elem_of_add. pose proof (muted_hb E M Hcon Hfences _ _ Hdy) as Hhb.
      assert (d ∈ {[e]} ∪ V) as [->|]%elem_of_add; [|by destruct (hb_irrefl E Hcon e); eauto|done].
      apply (muted_before E M Hcon Hfences P main _ Hgen) with (e := y); try done.
      intros f z ????. rewrite HM, elem_of_add. destruct (decide (f ∈ V)); eauto 6. }
    assert (valid_below P main (mute E M) V) as Hvalid.
    { apply muted_valid; [done| |by intros d ? [[? _] _]%HM|done|by auto].
      intros y Hy. split; [|by eauto]. apply (muted_in_graph E M Hcon Hfences).
      apply (hb_in_graph E Hcon y e); auto. }
    assert (does (mute E M) e (At a k)) as He'.
    { apply (muted_does E M Hcon Hfences); [done|]. split; [|done].
      by intros [_ ?%hb_irrefl]%HM. }
    assert (does (mute E M) w (At x kw)) as Hw'.
    { apply (muted_does E M Hcon Hfences); [done|]. split; [|done].
      intros [_ Hrel%(does_has _ _ _ _ Hw)]%Hfences. by destruct kw. }
    assert (∀ d, hb (mute E M) d w → d ∈ V).
    { intros d ?%(muted_hb E M Hcon Hfences). apply HV. by right. }
    assert (hb (mute E M) w e ∨ hb (mute E M) e w) as [Hhb|Hhb%(muted_hb E M Hcon Hfences)].
    - pose proof (muted_setting M Hfences) as Hloose.
      assert (x = a ∨ visits (mute E M) e x) as [->|].
      { destruct Hx as [| ->]; [by left|by apply access_cases]. }
      + destruct (ordered Hloose V a w kw e k) as [->|[|[|]]]; eauto; [done|by destruct kw].
      + destruct (visitor_ordered Hloose V e w x kw); eauto.
    - assert (w ∈ V) as [[? _]|?%hb_irrefl]%HV by eauto; done.
    - by eapply hb_asym.
  Qed.
End fences.
