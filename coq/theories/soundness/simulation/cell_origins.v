(** Each cell of an atomic location has its initial value from one non-atomic write, and since that
    only the operations of the phase have written it. *)
From Tied.soundness.simulation Require Export valid_prefixes.

(** [m] wrote the value [v] with which cell number [i] of [a] entered the phase that [b] begins. *)
Record origin (E : execution) (X : gset event) (a : loc) (b : event) (i : nat) (v : Z)
    (m : event) : Prop := {
  origin_in : m ∈ X;
  origin_write : ∃ k, does E m (At (cell_loc a i) k) ∧ overwrites k ∧
    lab_written (access_label (cell_loc a i) k) = Some v;
  origin_before : m = b ∨ hb E m b;
  origin_others w : w ∈ X → has E is_write w → located E w (cell_loc a i) →
    w = m ∨ hb E w m ∨ w ∈ since E X a b;
}.

Section origins.
  Context {P : program} {main : cmd} {E : execution} (Hset : loose_setting P main E).
  Context (X : gset event) (a : loc) (b : event) (S : spec) (ω : total S).
  Context (HX : is_prefix E X) (Hvalid : valid_below P main E X).
  Context (Hholds : holds E X a b (AtomicCell S ω)).
  Local Set Default Proof Using "All".
  Let Hcon := loose_consistent _ _ _ Hset.

  Local Lemma began : does E b (At a (Began S (spec_initial S))).
  Proof.
    destruct (holds_left _ _ _ _ _ Hholds) as ([] & ? & Hleft); try done. by destruct Hleft; subst.
  Qed.

  Local Lemma first_origin : origin E X a b 0 (spec_initial S) b.
  Proof.
    split; [apply Hholds| |by left|].
    - eexists. split_and!; [apply began|done|]. cbn. f_equal. lia.
    - intros w Hin ??. destruct (write_touches E w a) as [[k Hk]|Hw]; [done..| |].
      + destruct (holds_others _ _ _ _ _ Hholds w k) as [|[|[? _]]]; auto.
        right; right. apply elem_of_since. split_and!; [done|by eexists|done].
      + destruct (holds_visitors _ _ _ _ _ Hholds w) as [|[]]; auto.
  Qed.

  Local Lemma still_atomic W h :
    W ⊆ X → b ∈ W → describes E W h → ∃ ω', h !! a = Some (AtomicCell S ω').
  Proof.
    intros HW Hb [_ Hh]. specialize (Hh a). pose proof began as Hbegan.
    destruct (h !! a) as [c|]; [|destruct (proj1 (Hh b Hb)); by eexists].
    destruct Hh as [b' [Hin (k & Hb' & Hleft) _ Hothers _ _]].
    assert (b = b') as <-.
    { destruct (Hothers b _ Hb Hbegan) as [|[?|[_ []]]]; [done|].
      destruct (holds_others _ _ _ _ _ Hholds b' k) as [|[?|[_ Hkeeps]]]; auto.
      - exfalso. by eapply hb_asym.
      - by apply keeps_overwrites in Hkeeps as []; eapply leaves_overwrites. }
    same_does. destruct c; try done. destruct Hleft as [-> _]. by eexists.
  Qed.

  (** What does not happen before [b] is next after a prefix in which the cell is lent. *)
  Local Lemma later_access i w :
    0 < i ≤ length (spec_more S) → w ∈ X → w ≠ b → ¬ hb E w b →
    touches E w (cell_loc a i) ∨ visits E w (cell_loc a i) → w ∈ since E X a b.
  Proof.
    intros Hi Hw Hne Hlate Haccess. pose proof (holds_in _ _ _ _ _ Hholds) as Hb.
    pose (W := past E w ∪ ({[b]} ∪ past E b)).
    assert (∀ d, d ∈ W ↔ hb E d w ∨ d = b ∨ hb E d b) as HW.
    { intros d. unfold W. by rewrite elem_of_union, elem_of_add, !elem_of_past. }
    assert (W ⊆ X) by (intros d [?|[->|?]]%HW; eauto using prefix_down).
    destruct (Hvalid W) as (h & Hrun & Hh); [done| |].
    { apply prefix_union, prefix_add; auto using prefix_past, next_past. by apply HX. }
    pose proof (hb_irrefl E Hcon w).
    assert (is_next E W w) by (split; [|intros d]; rewrite HW; tauto).
    destruct (still_atomic W h) as [ω' Ha]; [done|apply HW; auto|done|].
    pose proof (lends_cell _ _ _ _ _ (proj1 Hh) Ha Hi) as Hlent.
    destruct Haccess as [[k Hk]|(a' & o & v & Hdoes & Hcell & Hloc)].
    { by destruct (lent_not_next Hset W h w (cell_loc a i) k a). }
    rewrite <-Hloc, (next_lent Hset W h w a' o v) in Hlent by done. injection Hlent as ->.
    destruct (holds_others _ _ _ _ _ Hholds w _ Hw Hdoes) as [|[|[? _]]]; [done..|].
    apply elem_of_since. split_and!; [done|by eexists|done].
  Qed.

  Local Lemma further_origin i v : spec_more S !! i = Some v → ∃ m, origin E X a b (1 + i) v m.
  Proof.
    intros Hv. pose proof began as Hbegan. pose proof (holds_in _ _ _ _ _ Hholds) as Hb.
    assert (past E b ⊆ X) as Hpast by (intros d ?%elem_of_past; eauto using prefix_down).
    destruct (Hvalid (past E b)) as (h & Hrun & Hh); [auto using prefix_past..|].
    pose proof (next_claims Hset _ _ _ _ _ Hrun Hbegan (next_past E Hcon b)) as Hclaims.
    destruct (describes_cell E _ h (cell_loc a (1 + i)) (Plain v) Hh)
      as [m [Hm (k & Hk & Hleft) _ Hothers Hvisitors _]].
    { eapply lookup_weaken, Hclaims. by apply further_lookup. }
    exists m. split; [by auto| |right; by apply elem_of_past|].
    { exists k. split_and!; [done|by eapply leaves_overwrites|].
      destruct k; try done; cbn in *; f_equal; lia. }
    intros w Hw Hwrite Hloc. pose proof (write_touches E w _ Hwrite Hloc) as Haccess.
    destruct (decide (hb E w b)) as [Hin%elem_of_past|]; [|done|].
    - destruct Haccess as [[kw Hkw]|Hvisit]; [|destruct (Hvisitors w) as [|[]]; auto].
      destruct (Hothers w kw) as [|[|[_ ?]]]; auto.
      apply (does_has _ _ _ _ Hkw) in Hwrite. by destruct kw.
    - right; right. apply lookup_lt_Some in Hv. apply (later_access (1 + i)); try done; [lia|].
      intros ->. by apply (located_unique E b _ _ (does_located _ _ _ _ Hbegan)),
        (cell_loc_inj a 0) in Hloc.
  Qed.

  Lemma holds_origin i v : spec_initials S !! i = Some v → ∃ m, origin E X a b i v m.
  Proof. destruct i; [intros [= <-]; exists b; apply first_origin|apply further_origin]. Qed.
End origins.
