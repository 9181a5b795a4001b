(** What the cell and the flags say about a trace, and why they forbid an acquire in an event
    whose predecessors are all in [X]. A flag that is 0 says nothing. *)
From Tied.checker Require Import relations.
From Tied.abstraction Require Export coherence token_counts.
Local Open Scope Z_scope.

Definition flag (b : Z) (P : Prop) : Prop := b = 0 ∨ b = 1 ∧ P.

Lemma flag_mono b (P Q : Prop) : flag b P → (P → Q) → flag b Q.
Proof. unfold flag. tauto. Qed.
Lemma flag_range b P : flag b P → 0 ≤ b ≤ 1.
Proof. unfold flag. lia. Qed.
Lemma flag_clear b P : flag b P → ¬ P → b ≤ 0.
Proof. intros [?|[_ ?]] ?; [lia|done]. Qed.

Section flags.
  Context {TB : table} (names : list string) {T : trace} (Htrace : is_trace (table_spec TB) T).
  Context (X : gset event).
  Notation G := (tr_graph T).
  Notation E := (tr_events T).
  Notation move_at l := (move_of TB names (lab_op l) (lab_result l)).

  Let Hconsistent : consistent G := trace_consistent _ T Htrace.

  (** [a] is in the release sequence of a release outside [X]. *)
  Definition tainted (a : event) : Prop := ∃ r, r ∈ E ∧ r ∉ X ∧ has G is_rel r ∧ rtc (rf G) r a.
  Definition reads_tainted (a : event) : Prop := ∃ w, tainted w ∧ rf G w a.

  (** Whatever the thread [t] has yet to run comes at or after a tainted read. *)
  Definition has_seen (R : gset event) (t : tid) : Prop :=
    ∃ r, r ∈ E ∧ reads_tainted r ∧ ∀ a, a ∈ R → a.1 = t → r = a ∨ po G r a.

  Lemma has_seen_later R a t : has_seen R t → has_seen (R ∖ {[a]}) t.
  Proof.
    intros (r & ? & ? & Hafter). exists r. split_and!; [done..|].
    intros b [? _]%elem_of_difference. by apply Hafter.
  Qed.

  Lemma same_thread_ordered a b :
    a ∈ E → b ∈ E → a.1 = b.1 → ¬ hb G b a → a = b ∨ po G a b.
  Proof using Htrace.
    intros (? & ? & _)%(trace_event _ T Htrace) (? & ? & _)%(trace_event _ T Htrace) ? Hnot_after.
    assert (in_graph G a ∧ in_graph G b) as [??] by (split; by eexists).
    destruct (lt_eq_lt_dec a.2 b.2) as [[?|?]|?]; [by right|by left; apply injective_projections|].
    destruct Hnot_after. apply tc_once. by left.
  Qed.

  (** The cell and a flag describe the write [w]. *)
  Definition mirrors (w : event) (value dirt : Z) : Prop :=
    (∃ l, g_lab G !! w = Some l ∧ lab_written l = Some value) ∧ flag dirt (tainted w).

  (** The event [a], with label [l], runs next and can only read from [w]. *)
  Record next_event (R : gset event) (w a : event) (l : label) : Prop := {
    next_pending : pending T R w;
    next_earliest : earliest T R a;
    next_label : g_lab G !! a = Some l;
    next_source s : rf G s a → s = w;
  }.

  Context {R w a l} (Hnext : next_event R w a l).
  Local Set Default Proof Using "Htrace Hnext".

  Lemma next_in_trace : a ∈ E.
  Proof using Hnext. apply (pending_subset R w), Hnext. apply Hnext. Qed.

  Lemma next_has P : has G P a ↔ P l = true.
  Proof using Hnext. unfold has. rewrite (next_label _ _ _ _ Hnext). naive_solver. Qed.

  Local Lemma next_reads : is_read l = true → rf G w a.
  Proof.
    intros [s Hs]%next_has%(con_rf_complete G Hconsistent).
    by rewrite <-(next_source _ _ _ _ Hnext s).
  Qed.

  Lemma has_seen_now : reads_tainted a → has_seen R a.1.
  Proof.
    exists a. split_and!; [apply next_in_trace|done|]. intros b ??.
    apply same_thread_ordered; [apply next_in_trace|by apply (next_pending _ _ _ _ Hnext)|done|].
    by apply Hnext.
  Qed.

  Context {s : state} {dirt : Z} (Hmirrors : mirrors w (cell s) dirt).
  Local Set Default Proof Using "Htrace Hnext Hmirrors".

  Lemma next_reads_cell : reads_cell (move_at l) s.
  Proof.
    unfold reads_cell; simpl. destruct (op_reads (lab_op l)) eqn:Hreads; [|done].
    apply next_reads, (wf_rf G (con_wf G Hconsistent)) in Hreads as (lw & lr & ? & ? & _ & _ & ?).
    destruct Hmirrors as [(? & ? & ?) _], Hnext. congruence.
  Qed.

  Lemma next_reads_tainted : is_read l = true → flag dirt (reads_tainted a).
  Proof. intros ?%next_reads. apply (flag_mono _ _ _ (proj2 Hmirrors)). by exists w. Qed.

  Lemma next_mirrors (exempt : bool) :
    (exempt = false → a ∉ X) →
    mirrors (if decide (has G is_write a) then a else w)
      (next_cell (move_at l) s) (next_flag exempt (move_at l) dirt).
  Proof.
    intros Hleft_out. pose proof (next_has is_write) as Hwrite.
    unfold next_cell, next_flag, is_write, lab_written in *; simpl.
    destruct (op_written _ _) as [k|] eqn:Hk; [|by rewrite decide_False by by rewrite Hwrite].
    rewrite decide_True by by apply Hwrite. split; [exists l; split; [apply Hnext|done]|].
    destruct (if exempt then false else _) eqn:Hrelease.
    - destruct exempt; [done|]. right. split; [done|]. exists a.
      split_and!; [apply next_in_trace|by auto|by apply next_has|done].
    - destruct (op_reads (lab_op l)) eqn:Hreads; [|by left].
      apply (flag_mono _ _ _ (next_reads_tainted Hreads)).
      intros (x & (r & ? & ? & ? & ?) & ?). exists r. eauto using rtc_r.
  Qed.

  Lemma next_seen_exists :
    dirty s = dirt → flag (seen s) (has_seen R a.1) →
    ∃ b, next_seen (move_at l) s b ∧ flag b (has_seen R a.1).
  Proof.
    intros ? Hseen. unfold next_seen; simpl. destruct (op_reads (lab_op l)) eqn:Hreads; [|by eauto].
    pose proof (flag_range _ _ Hseen). destruct (next_reads_tainted Hreads) as [?|[? Htainted]].
    - exists (seen s). split; [lia|done].
    - exists 1. split; [lia|]. right. auto using has_seen_now.
  Qed.

  Context (Hexecuted : has_predecessors T X a).
  Local Set Default Proof Using "Htrace Hnext Hmirrors Hexecuted".

  Local Lemma no_tainted_tail r : sw_tail G r a → ¬ reads_tainted r.
  Proof using Hexecuted.
    intros Htail (x & (h & ? & Hleft_out & ? & ?) & ?). apply Hleft_out, Hexecuted; [done|].
    apply tc_once. right; left. exists h, r.
    split_and!; [by split; auto|by eapply tc_rtc_l, tc_once|done].
  Qed.

  Lemma acquire_read_clean : if_acquires (move_at l) (if_reads (move_at l) (dirt ≤ 0)).
  Proof.
    unfold if_acquires, if_reads; simpl. destruct (mode_acq _) eqn:Hacq; [|done].
    destruct (op_reads _) eqn:Hreads; [|done].
    apply (flag_clear _ _ (next_reads_tainted Hreads)), no_tainted_tail.
    split; [by apply next_has|by left].
  Qed.

  Lemma acquire_fence_clean (P : Prop) :
    (¬ has_seen R a.1 → P) → if_acquires (move_at l) (if_fence (move_at l) P).
  Proof using Htrace Hnext Hexecuted.
    intros HP. unfold if_acquires, if_fence; simpl. destruct (mode_acq _) eqn:Hacq; [|done].
    destruct (is_fence l) eqn:Hfence.
    2:{ unfold is_fence in Hfence. pose proof (op_fence_iff (lab_op l) (lab_result l)).
        repeat case_match; intuition congruence. }
    repeat case_match; try done. apply HP. intros (r & Hr & Htainted & Hafter).
    apply (no_tainted_tail r); [|done]. split; [by apply next_has|].
    destruct (Hafter a) as [|?]; [apply Hnext|done|by left|right].
    split_and!; [by apply next_has|done|].
    destruct (trace_event _ T Htrace r Hr) as (lr & ? & _ & Hatomic%spec_valid).
    exists lr. split; [done|]. by eapply op_fits_mode.
  Qed.

  Lemma next_may_acquire :
    dirty s = dirt → flag (seen s) (has_seen R a.1) → may_acquire (move_at l) s.
  Proof.
    intros Hdirty Hseen.
    generalize acquire_read_clean (acquire_fence_clean _ (flag_clear _ _ Hseen)).
    unfold may_acquire, if_acquires. rewrite Hdirty. by destruct (mode_acq _).
  Qed.
End flags.
Global Arguments has_seen : clear implicits.
Global Arguments mirrors : clear implicits.
Global Arguments next_event : clear implicits.
