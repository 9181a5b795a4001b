(** In a write-once program every value stems from an allocation, and an address is allocated
    only once. So no re-execution can let a read run ahead of the write at its root. *)
From Tied.soundness.reexecution Require Export grounded_again write_once_check.

Section sealed.
  Context {P : program} {main : cmd} {E : execution} (Hset : setting P main E).
  Context (Honce : write_once P main).
  Local Set Default Proof Using "All".
  Let Hgen := setting_generated _ _ _ Hset.
  Let Hcon := setting_consistent _ _ _ Hset.

  (** [x] is a non-atomic write, after which its thread goes on to free [a]. *)
  Local Definition closing (a : loc) (x : event) : Prop :=
    ∃ a' k c, does E x (At a' k) ∧ overwrites k ∧ x_state E (next x) = Running c ∧ doomed a c.

  Local Lemma write_once_access e a k :
    does E e (At a k) →
    match k with
    | Stored _ => False | Ended _ => closing a e | Operated o _ => roleless o
    | Began sp _ => negb (spec_sourced sp) | _ => True
    end.
  Proof.
    intros He. destruct (write_once_invariant P main Honce) as [Hinvariant Hmain].
    destruct (access_invariant _ Hgen Hcon Hinvariant Hmain _ _ _ He)
      as [[v ->]|(c & c' & Hc & Hk & ?)]; [done|].
    destruct Hk as [|??? Hstep| |??? Hstep|?? Hstep|??? Hstep]; try done;
      apply write_once_step in Hstep; try done.
    by eexists _, _, _.
  Qed.

  Local Lemma closing_edge a x y : closing a x → po E x y ∨ sw E x y ∨ asw E x y → po E x y.
  Proof.
    intros (a' & k & _ & Hx & ? & _)
      [?|[(? & ? & [Hrel _] & _)|(_ & _ & ? & ?)%(gen_asw _ _ _ Hgen)]];
      [done| |same_does].
    apply (does_has _ _ _ _ Hx) in Hrel. by destruct k.
  Qed.

  Local Lemma after_closing a e r :
    closing a e → hb E e r →
    (∃ d, does E d (At a Deallocated) ∧ (d = r ∨ hb E d r)) ∨
    closing a r ∧ ∃ a', does E r (At a' Deallocated).
  Proof.
    intros He. induction r as [r IH] using (well_founded_induction (hb_wf E Hcon)).
    assert (∀ x, e = x ∨ hb E e x → hb E x r →
      closing a x ∨ ∃ d, does E d (At a Deallocated) ∧ (d = r ∨ hb E d r)) as Hbetween.
    { intros x [<-|Hex] Hxr; [by left|].
      destruct (IH x Hxr Hex) as [(d & ? & [->|?])|[? _]]; eauto 6 using hb_trans. }
    intros (x & Hex & Hedge)%tc_last.
    destruct (Hbetween x Hex (tc_once _ _ _ Hedge)) as [Hx|]; [|by left].
    destruct (closing_edge a x r Hx Hedge) as (? & Hr & ? & ?).
    destruct r as [t [|i]]; simpl in *; [lia|].
    assert (in_graph E (t, i)) by (apply (earlier_in_graph Hgen _ _ Hr); simpl; auto).
    destruct (Hbetween (t, i)) as [(_ & _ & c & _ & _ & Hstate & Hdoomed)|]; [..|by left].
    { destruct (decide (x.2 = i)); [by rewrite <-(injective_projections x (t, i))|right].
      assert (hb E x (t, i)) by (apply po_hb; split_and!; simpl; auto with lia).
      destruct Hex as [->|]; eauto using hb_trans. }
    { apply po_hb. split_and!; simpl; auto. }
    apply in_graph_does in Hr as [f Hf]. pose proof (gen_step _ _ _ Hgen _ _ Hf) as Hstep.
    change (t, S i) with (next (t, i)) in Hstep at 1. rewrite Hstate in Hstep.
    destruct (doomed_local_step _ _ _ _ _ Hstep Hdoomed) as (a' & c' & -> & ? & [->|?]);
      [by eauto|].
    right. split; [by eexists _, _, _|eauto].
  Qed.

  Lemma source_allocated X e a k w :
    grounded_prefix E X → e ∈ X → does E e (At a k) → inspects k → rf E w e →
    ∃ v, does E w (At a (Allocated v)).
  Proof.
    intros HX Hin He Hk Hrf.
    destruct (plain_origin Hset X HX e a k w) as [v [Hwe (kw & Hw & Hleft) _ _ _ _]]; [done..|].
    pose proof (write_once_access _ _ _ Hw) as Hclosing. destruct kw; try done; [by eauto|].
    apply elem_of_past in Hwe; [|done].
    destruct (after_closing a w e) as [(d & Hd & [->|Hde])|[_ [??]]]; [done..| | |];
      try by same_does.
    eapply (nothing_after_free Hset) in Hde; try done. by eexists.
  Qed.
End sealed.

Lemma write_once_rooted P main E E' old C D X e :
  setting P main E → setting P main E' → grounded_prefix E (x_events E) → commits E E' old C D →
  write_once P main → one_spec P main →
  grounded_prefix E' X → is_next E' X e → e ∈ C → rooted E E' old X e.
Proof.
  intros Hset Hset' Hold Hcommits Honce Hspecs HX Hnext He.
  pose proof Hset as [_ Hgen Hcon]. pose proof Hset' as [_ Hgen' Hcon'].
  pose proof (commits_embeds E E' old C D Hcon Hcon' Hcommits) as Hembeds.
  pose proof (grounded_valid_below Hset' X HX). pose proof (proj1 HX). split.
  2: { intros a o a' o' v b S b' S' Hdid Hdoes ([? Hb] & _) ([? Hb'] & _).
       pose proof (decide (o = o')) as Hsame.
       destruct (embeds_does Hembeds _ _ He Hdoes) as (? & ? & ? & ? & -> & Hloc & ?). same_does.
       destruct (write_once_access Hset Honce _ _ (Operated _ _) ltac:(eassumption)) as [Hcell ?].
       destruct (write_once_access Hset' Honce _ _ _ Hdoes) as [Hcell' ?].
       unfold op_loc in Hloc. rewrite Hcell, Hcell' in Hloc.
       split_and!; [done|apply Hspecs; eauto using began_spec|].
       destruct Hsame as [|Hdiffer]; [by left|right; right]. split; [congruence|].
       pose proof (write_once_access Hset Honce _ _ _ Hb) as Hplain. simpl in Hplain.
       by destruct (spec_sourced S). }
  assert (∀ r a k w, r ∈ C → does E' r (At a k) → inspects k → rf E' w r →
    ∃ v, does E' w (At a (Allocated v))) as Hsource.
  { intros r a k w Hr Hdoes Hk [Hw ?]%(embeds_rf _ _ _ _ Hembeds); [|done].
    destruct (embeds_inspects Hembeds r a k) as (k' & ? & ?); [done..|].
    destruct (source_allocated Hset Honce _ (old r) a k' (old w) Hold)
      as [v (? & ? & ->)%(embeds_did Hembeds _ _ Hw)]; eauto. by apply (embeds_events Hembeds). }
  intros w [a k Hdoes Hk Hrf|a o v x k Hdoes Hw Hk Hfeeds].
  - destruct (Hsource e a k w) as [v Hw]; [done..|].
    destruct (next_holds Hset' X e a k) as [(? & -> & _)|(b & x & Hholds & _)]; try done.
    destruct (holds_allocated _ _ _ _ _ Hholds) as (d & ? & ? & Hd).
    by rewrite (gen_fresh_cell _ _ _ Hgen' _ _ _ _ _ Hw Hd).
  - assert (w ∈ C ∧ ∃ S v0, does E' w (At a (Began S v0))) as (HwC & S & v0 & Hbegan).
    { destruct (committed_operation Hset Hset' Hold Hcommits e a o v He Hdoes)
        as (a0 & o0 & b & S & Hdid & Hloc & _ & Hgov & _ & Hfed).
      destruct (Hfed w Hfeeds) as [HwC [Hbefore|Hatomic%permitted_atomic]];
        [|by eapply overwrites_plain in Hatomic].
      destruct (write_once_access Hset Honce _ _ _ Hdid) as [Hcell _].
      destruct (write_once_access Hset' Honce _ _ _ Hdoes) as [Hcell' _].
      unfold op_loc in Hloc. rewrite Hcell, Hcell' in Hloc. simpl in Hloc. subst a0.
      destruct (embeds_feeds Hembeds w e Hfeeds He) as [_ Hold_feeds].
      destruct (first_cell_root E _ _ _ _ _ _ _ Hcon Hdid Hcell Hgov Hold_feeds Hbefore).
      destruct Hgov as ([v0 (? & ? & ? & ->)%(embeds_did Hembeds _ _ HwC)] & _). eauto. }
    clear x k Hw Hk. rename Hbegan into Hw.
    (* The [begin_atomic] that governs [e] reads from the same allocation as [w]. *)
    destruct (next_operation Hset' X e a o v) as (b & S' & ω & Hin%holds_in & _ & [v' Hb] & _);
      [done..|].
    destruct (con_rf_complete E' Hcon' w) as [d Hdw]; [by apply (does_has _ _ _ _ Hw)|].
    destruct (con_rf_complete E' Hcon' b) as [d' Hdb]; [by apply (does_has _ _ _ _ Hb)|].
    destruct (Hsource w a (Began S v0) d) as [? Hd]; [done..|].
    destruct (source_allocated Hset' Honce X b a (Began S' v') d') as [? Hd']; [done..|].
    rewrite (gen_fresh_cell _ _ _ Hgen' _ _ _ _ _ Hd Hd') in Hdw.
    rewrite (rmw_unique E' Hcon' d' w b a); try done;
      by (eapply overwrites_write + eapply overwrites_located).
Qed.
