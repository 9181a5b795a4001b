(** A prefix that is kept of a grounded execution is grounded, unless it loses an edge of
    happens-before from a non-atomic write to an access of the same location. *)
From Tied.soundness.simulation Require Export well_definedness.
From Tied.soundness.xmm Require Export kept_prefixes.

(** [w] is a non-atomic write of the cell that [e] accesses, or of its location's first cell. *)
Definition clobbers (E : execution) (w e : event) : Prop :=
  ∃ a k x kw, does E e (At a k) ∧ does E w (At x kw) ∧ overwrites kw ∧ (x = a ∨ x = access_loc a k).

(** No release fence is needed to order [e] after those writes. *)
Definition firmly_ordered (E : execution) (e : event) : Prop :=
  ∀ w X, clobbers E w e → hb E w e → loosely_closed E X → e ∈ X → w ∈ X.

Section grounding.
  Context {P : program} {main : cmd} {E E' : execution} {old : event → event} {C D : gset event}.
  Context (Hset : setting P main E) (Hall : grounded_prefix E (x_events E)).
  Context (Hcon' : consistent E') (Hkept : kept E E' old C D).
  Context (Hfirm : ∀ e, e ∈ D → firmly_ordered E e).
  Local Set Default Proof Using "All".
  Let Hgen := setting_generated _ _ _ Hset.
  Let Hcon := setting_consistent _ _ _ Hset.
  Let Hprefix := kept_prefix _ _ _ _ _ Hkept.
  Let Hdoes := kept_does Hgen Hcon Hcon' Hkept.

  Local Lemma kept_event e : e ∈ D → e ∈ x_events E.
  Proof. intros. by apply in_graph_events, (kept_in_graph Hgen Hcon Hcon' Hkept). Qed.

  Local Lemma still_before w e : e ∈ D → clobbers E w e → hb E w e → w ∈ D ∧ hb E' w e.
  Proof.
    intros He ? Hwe. assert (w ∈ {[e]} ∪ past E' e) as [->|?%elem_of_past]%elem_of_add;
      [|by apply hb_irrefl in Hwe|eauto using prefix_down|done].
    apply (Hfirm e He); [done..| |apply elem_of_add; by left].
    apply (kept_loosely_closed Hgen Hcon Hcon' Hkept).
    - intros d [->|?%elem_of_past]%elem_of_add; eauto using prefix_down.
    - apply prefix_add; auto using prefix_past, next_past. by apply Hprefix.
  Qed.

  Local Lemma root_before w e :
    e ∈ D → w ∈ C → clobbers E (old w) e → hb E (old w) e → overwritten_before E' w e.
  Proof.
    intros He Hw Hclobbers Hhb. destruct (still_before (old w) e) as [Hin ?]; [done..|].
    rewrite <-(kept_old Hgen Hcon Hcon' Hkept w Hw Hin). split; [done|].
    destruct Hclobbers as (_ & _ & x & k & _ & ? & ? & _). exists x, k. by rewrite Hdoes.
  Qed.

  Local Lemma governed_before e a o v b S :
    e ∈ D → does E e (At a (Operated o v)) → governs E' b a S e → governs E b a S e.
  Proof.
    intros He Hop ([v' Hb] & Hbe & Hlast').
    destruct (operation_governed Hset _ Hall e a o v) as (b0 & S0 & Hgov & _);
      [by apply kept_event|done|].
    pose proof Hgov as ([v0 Hb0] & Hb0e & Hlast).
    destruct (still_before b0 e) as [??]; [done| |done|].
    { exists a, (Operated o v), a, (Began S0 v0). split_and!; by auto. }
    assert (b ∈ D) by apply (prefix_down E' D b e Hprefix He Hbe). apply Hdoes in Hb; [|done].
    pose proof (kept_hb Hgen Hcon Hcon' Hkept) as Hhb.
    assert (b0 = b) as ->; [|by same_does].
    destruct (Hlast' b0 (Began S0 v0)); [by apply Hdoes|done..|].
    destruct (Hlast b (Began S v')); [done|done|by auto|done|].
    destruct (hb_asym E Hcon b b0); auto.
  Qed.

  Local Lemma still_permitted S i w : w ∈ C → permitted E S i (old w) → permitted E' S i w.
  Proof.
    intros (l & l' & ? & ? & Halike)%(kept_alike _ _ _ _ _ Hkept) (l0 & o & ? & ? & ? & ?).
    assert (l0 = l) as -> by congruence. exists l', o.
    rewrite (alike_loc _ _ Halike), (alike_result _ _ Halike). split_and!; try done. by trans l.
  Qed.

  Lemma kept_grounded : grounded_prefix E' D.
  Proof.
    split; [done|]. intros e He. pose proof (proj2 Hall e (kept_event e He)) as Hgrounded.
    destruct (kept_events _ _ _ _ _ Hkept e He) as (HeC & Hfixed & _). split.
    - intros a o v b S Hop%Hdoes ?; [|done]. eapply grounded_enabled; eauto using governed_before.
    - intros a o v b S w Hop%Hdoes ? Hfeeds; [|done].
      destruct (kept_feeds Hgen Hcon Hcon' Hkept w e Hfeeds HeC) as [Hw Hfed].
      rewrite Hfixed in Hfed.
      destruct (grounded_atomic E e Hgrounded a o v b S (old w)) as [(? & x & k & Hk & Hover)|];
        [done|by eapply governed_before|done|left|right; by apply still_permitted].
      apply root_before; try done. exists a, (Operated o v), x, k. split_and!; [done..|right].
      apply (located_unique E (old w)); [by eapply overwrites_located|].
      by eapply feeds_located, does_located.
    - intros a k w Hk%Hdoes ? Hrf; [|done].
      destruct (kept_rf _ _ _ _ _ Hkept w e HeC Hrf) as [Hw Hsource]. rewrite Hfixed in Hsource.
      destruct (plain_origin Hset _ Hall e a k (old w)) as [v Hholds];
        [by apply kept_event|done..|].
      destruct (holds_left _ _ _ _ _ Hholds) as (kw & ? & ?%leaves_overwrites).
      apply root_before; [done..|exists a, k, a, kw; auto|by eapply grounded_plain].
  Qed.
End grounding.
