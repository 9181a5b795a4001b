(** Valid execution prefixes, and what safety says about the events that may come next. *)
From Tied.soundness.simulation Require Export prefix_heap.

(** What all lemmas about one execution of a safe program assume. *)
Record setting (P : program) (main : cmd) (E : execution) : Prop := {
  setting_safe : safe P main;
  setting_generated : generated P main E;
  setting_consistent : consistent E;
}.

(** The simulation itself also takes an execution with holes. *)
Record loose_setting (P : program) (main : cmd) (E : execution) : Prop := {
  loose_safe : safe P main;
  loose_outlined : outlined P main E;
  loose_consistent : consistent E;
}.

Lemma setting_loose P main E : setting P main E → loose_setting P main E.
Proof. by intros [? ?%generated_outlined ?]. Qed.
Coercion setting_loose : setting >-> loose_setting.

Definition valid (P : program) (main : cmd) (E : execution) (X : gset event) : Prop :=
  ∃ h, executed P main E X h ∧ describes E X h.

Definition valid_below (P : program) (main : cmd) (E : execution) (X : gset event) : Prop :=
  ∀ Y, Y ⊆ X → is_prefix E Y → valid P main E Y.

Section valid.
  Context {P : program} {main : cmd} {E : execution} (Hset : loose_setting P main E).
  Implicit Types (X : gset event).
  Let Hsafe := loose_safe _ _ _ Hset.
  Let Hgen := loose_outlined _ _ _ Hset.
  Let Hcon := loose_consistent _ _ _ Hset.

  (** The next access allocates a fresh cell, or finds its cell ready. *)
  Lemma next_cell X h e a k :
    executed P main E X h → describes E X h → does E e (At a k) → is_next E X e →
    (∃ v, k = Allocated v ∧ h !! a = None ∧ ∀ u, u ∈ X → ¬ touches E u a) ∨
    ∃ b x, h !! a = Some x ∧ holds E X a b x ∧ ready e.1 k x.
  Proof using Hset.
    intros Hrun [_ Hh] He Hnext. specialize (Hh a).
    destruct (executed_ready P main E Hgen Hsafe X h e a k) as [[v ->]|(x & Hx & ? & _)];
      [done..| |].
    - left. exists v. destruct (h !! a); [exfalso|split_and!; [done..|apply Hh]].
      destruct Hh as [b (d & w & ? & Hd)%holds_allocated]. apply Hnext.
      by rewrite (out_fresh_cell _ _ _ Hgen _ _ _ _ _ He Hd).
    - right. rewrite Hx in Hh. destruct Hh as [b ?]. eauto.
  Qed.

  Lemma next_claims X h e a k :
    executed P main E X h → does E e (At a k) → is_next E X e → claims a k (h !! a) ⊆ h.
  Proof using Hset.
    intros ???. destruct (executed_ready P main E Hgen Hsafe X h e a k)
      as [[v ->]|(x & -> & _ & ?)];
      try done. apply map_empty_subseteq.
  Qed.

  (** A further cell is lent to the next operation on it, and so no other access of it is next. *)
  Lemma next_lent X h e a o v :
    executed P main E X h → describes E X h → does E e (At a (Operated o v)) → is_next E X e →
    op_cell o ≠ 0 → h !! op_loc a o = Some (Lent a).
  Proof using Hset.
    intros ? Hh ???.
    destruct (next_cell X h e a (Operated o v))
      as [(? & [=] & _)|(_ & [| |S ω| | |] & ? & _ & Hready)];
      try done.
    apply available_pre, spec_valid, op_fits_cell in Hready.
    eapply lends_cell; [apply Hh|done|lia].
  Qed.

  Lemma lent_not_next X h e x k a :
    executed P main E X h → describes E X h → does E e (At x k) → is_next E X e →
    h !! x ≠ Some (Lent a).
  Proof using Hset.
    intros ?????. destruct (next_cell X h e x k) as [(? & _ & ? & _)|(_ & ? & ? & _ & ?)];
      simplify_eq; try done. by destruct k.
  Qed.

  (** Two events that are not ordered are both next after the events before either. *)
  Local Lemma both_next X e e' :
    valid_below P main E X → (∀ d, hb E d e → d ∈ X) → (∀ d, hb E d e' → d ∈ X) →
    hb E e e' ∨ hb E e' e ∨ ∃ W h, is_prefix E W ∧ executed P main E W h ∧ describes E W h ∧
      is_next E W e ∧ is_next E W e'.
  Proof using Hset.
    intros HX Hpast Hpast'. destruct (decide (hb E e e')), (decide (hb E e' e)); auto.
    right; right. pose (W := past E e ∪ past E e').
    assert (∀ d, d ∈ W ↔ hb E d e ∨ hb E d e') as HW.
    { intros d. unfold W. by rewrite elem_of_union, !elem_of_past. }
    assert (is_prefix E W) by (apply prefix_union; by apply prefix_past).
    destruct (HX W) as (h & Hrun & Hh); [intros d [?|?]%HW; auto|done|].
    pose proof (hb_irrefl E Hcon e). pose proof (hb_irrefl E Hcon e').
    exists W, h. split_and!; [done..| |]; (split; [|intros d]); rewrite HW; tauto.
  Qed.

  Lemma visitor_ordered X u e x k :
    valid_below P main E X → (∀ d, hb E d u → d ∈ X) → (∀ d, hb E d e → d ∈ X) →
    visits E u x → does E e (At x k) → hb E u e ∨ hb E e u.
  Proof using Hset.
    intros ??? (a & o & v & ? & ? & <-) ?.
    destruct (both_next X u e) as [|[|(W & h & _ & ? & ? & ? & ?)]]; auto.
    destruct (lent_not_next W h e (op_loc a o) k a); [done..|]. by eapply (next_lent W h u).
  Qed.

  Lemma ordered X a e k e' k' :
    valid_below P main E X → (∀ d, hb E d e → d ∈ X) → (∀ d, hb E d e' → d ∈ X) →
    does E e (At a k) → does E e' (At a k') → e = e' ∨ hb E e e' ∨ hb E e' e ∨ compatible k k'.
  Proof using Hset.
    intros HX Hpast Hpast' He He'. destruct (decide (e = e')); [by left|right].
    destruct (both_next X e e') as [|[|(W & h & ? & Hrun & Hh & ? & ?)]]; auto. right; right.
    destruct (next_cell W h e a k) as [(v & -> & ? & _)|(b & x & ? & _ & Hready)],
      (next_cell W h e' a k') as [(v' & -> & ? & _)|(b' & x' & ? & _ & Hready')];
      try done; try congruence.
    - by pose proof (out_fresh_cell _ _ _ Hgen _ _ _ _ _ He He').
    - destruct (executed_compatible P main E Hgen Hsafe W h a e k e' k') as [[? ->]|[[? ->]|]];
        done.
  Qed.

  Lemma before_next X a u ku e k :
    is_prefix E X → valid_below P main E X → is_next E X e → u ∈ X →
    does E u (At a ku) → does E e (At a k) → overwrites ku ∨ overwrites k → hb E u e.
  Proof using Hset.
    intros HX Hvalid [Hout Hpast] Hin Hu He Hover.
    destruct (ordered X a u ku e k) as [->|[|[|]]]; try done; [by apply HX|..].
    - destruct Hout. by eapply prefix_down.
    - destruct ku; try done; destruct k; try done; by destruct Hover.
  Qed.

  Lemma visitor_before X u e x k :
    is_prefix E X → valid_below P main E X → is_next E X e → u ∈ X → visits E u x →
    does E e (At x k) → hb E u e.
  Proof using Hset.
    intros HX ? [Hout ?] ???. destruct (visitor_ordered X u e x k); try done; [by apply HX|].
    destruct Hout. by eapply prefix_down.
  Qed.

  (** A non-atomic write happens before the next access of the same cell. *)
  Lemma overwrite_before X u ku e a k :
    is_prefix E X → valid_below P main E X → is_next E X e → u ∈ X → does E e (At a k) →
    does E u (At (access_loc a k) ku) → overwrites ku → hb E u e.
  Proof using Hset.
    intros HX ? Hnext ? He Hu ?. destruct (access_cases E e a k He) as [Hloc|?].
    { rewrite Hloc in Hu. eapply before_next; eauto. }
    destruct (visitor_ordered X e u (access_loc a k) ku); try done; [apply Hnext|by apply HX|].
    destruct (proj1 Hnext). by eapply prefix_down.
  Qed.

  Lemma holds_before X a b x e k :
    is_prefix E X → valid_below P main E X → is_next E X e → does E e (At a k) →
    holds E X a b x → hb E b e.
  Proof using Hset.
    intros ???? [? (kb & ? & ?%leaves_overwrites) _ _ _ _]. eapply before_next; eauto.
  Qed.

  Lemma next_holds X e a k :
    is_prefix E X → valid_below P main E X → is_next E X e → does E e (At a k) →
    (∃ v, k = Allocated v ∧ ∀ u, u ∈ X → ¬ touches E u a) ∨
    ∃ b x, holds E X a b x ∧ ready e.1 k x ∧ hb E b e.
  Proof using Hset.
    intros HX Hvalid ??. destruct (Hvalid X) as (h & ? & ?); [done..|].
    destruct (next_cell X h e a k) as [(v & ? & _ & ?)|(b & x & _ & ? & ?)];
      eauto 8 using holds_before.
  Qed.

  Lemma next_operation X e a o v :
    is_prefix E X → valid_below P main E X → is_next E X e → does E e (At a (Operated o v)) →
    ∃ b S ω, holds E X a b (AtomicCell S ω) ∧ available e.1 o ω ∧ governs E b a S e.
  Proof using Hset.
    intros ?? Hnext ?.
    destruct (next_holds X e a (Operated o v)) as [(? & [=] & _)|(b & [| |S ω| | |] & ? & ? & ?)];
      try done.
    exists b, S, ω. split_and!; [done..|]. eapply holds_governs; [done..|apply Hnext].
  Qed.

  (** A read of a non-atomic cell takes the last non-atomic write. *)
  Lemma plain_source X a b v e k w :
    holds E X a b (Plain v) → hb E b e → does E e (At a k) → inspects k → rf E w e → w ∈ X →
    w = b.
  Proof using Hset.
    intros [_ (kb & Hb & Hkb%leaves_overwrites) _ Hothers Hvisitors _] ? He Hk Hrf Hin.
    destruct (rf_after E Hcon w e b a) as [|Hmo];
      eauto using overwrites_write, overwrites_located, inspects_located.
    destruct (rf_source E Hcon w e a) as [Hwrite ?]; eauto using inspects_located.
    destruct (write_touches E w a) as [[kw Hw]|Hw]; [done..| |].
    2: { by destruct (Hvisitors w Hin Hw) as [[]%(mo_not_hb E Hcon _ _ Hmo)|]. }
    destruct (Hothers w kw) as [|[[]%(mo_not_hb E Hcon _ _ Hmo)|[_ ?]]]; try done.
    apply (does_has _ _ _ _ Hw) in Hwrite. by destruct kw.
  Qed.

  Lemma plain_value X a b v e k :
    holds E X a b (Plain v) → hb E b e → is_next E X e → does E e (At a k) → inspects k →
    grounded E e → lab_result (access_label a k) = v.
  Proof using Hset.
    intros Hholds ? [_ Hpast] He Hk Hgrounded.
    destruct (con_rf_complete E Hcon e) as [w Hrf]; [apply (does_has _ _ _ _ He); by destruct k|].
    assert (w = b) as -> by (eapply plain_source; eauto using grounded_plain).
    destruct (holds_left _ _ _ _ _ Hholds) as (kb & Hb & Hleft).
    destruct (wf_rf E (con_wf E Hcon) _ _ Hrf) as (lw & lr & Hlw & Hlr & _ & _ & Hvalue).
    rewrite (does_label _ _ _ Hb) in Hlw. rewrite (does_label _ _ _ He) in Hlr. simplify_eq.
    destruct kb; try done; simpl in Hleft; injection Hvalue; simpl; lia.
  Qed.
End valid.
