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

(** What an event does, to one who follows the cell [c]. *)
Definition access_at (c : nat) (l : label) : access :=
  seen_from (on_cell c l) (access_of (lab_op l) (lab_result l)).

Lemma access_at_read c l :
  a_read (access_at c l) = if on_cell c l && is_read l then Some (lab_result l) else None.
Proof.
  unfold access_at, seen_from, access_of, is_read; simpl.
  by destruct (on_cell c l), (op_reads (lab_op l)), (op_written (lab_op l) (lab_result l)).
Qed.

Lemma access_at_written c l :
  a_written (access_at c l) = if on_cell c l then lab_written l else None.
Proof.
  unfold access_at, seen_from, access_of, lab_written; simpl.
  by destruct (on_cell c l), (op_reads (lab_op l)), (op_written (lab_op l) (lab_result l)).
Qed.

Lemma access_at_mode c l :
  a_mode (access_at c l) = Rlx ∨ a_mode (access_at c l) = lab_mode l ∧
    if_fence (access_at c l) (is_fence l = true).
Proof.
  assert (op_reads (lab_op l) = false → op_written (lab_op l) (lab_result l) = None →
    is_fence l = true) by (unfold is_fence; by induction (lab_op l)).
  unfold access_at, seen_from, access_of, if_fence; simpl.
  destruct (on_cell c l), (op_reads (lab_op l)), (op_written (lab_op l) (lab_result l));
    simpl; auto.
Qed.

Local Lemma fits_atomic more o v :
  op_fits more o = true → op_reads o = true → mode_atomic (op_mode o v) = true.
Proof.
  assert (∀ p, op_atomic p = true → mode_atomic (op_mode p v) = true) as Hatomic.
  { intros [[]|[]|[]| |? []|]; simpl; try case_match; done. }
  destruct o as [| | | | |? ? ? p]; [by intros Hfits _; apply Hatomic, Hfits..|].
  intros [_ Hfits]%andb_true_iff. simpl. destruct p; done || by intros _; apply Hatomic.
Qed.

Section flags.
  Context {S : spec} {T : trace} (Htrace : is_trace S T) {c : nat} (X : gset event).
  Notation G := (tr_graph T).
  Notation E := (tr_events T).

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
    next_pending : pending_on T c R w;
    next_earliest : earliest T R a;
    next_label : g_lab G !! a = Some l;
    next_source s : reads T c s a → s = w;
  }.

  Context {R w a l} (Hnext : next_event R w a l).
  Local Set Default Proof Using "Htrace Hnext".

  Lemma next_in_trace : a ∈ E.
  Proof using Hnext. apply (pending_subset R w (next_pending _ _ _ _ Hnext)), Hnext. Qed.

  Lemma next_has P : has G P a ↔ P l = true.
  Proof using Hnext. unfold has. rewrite (next_label _ _ _ _ Hnext). naive_solver. Qed.

  Lemma next_reads x : a_read (access_at c l) = Some x → rf G w a ∧ x = lab_result l.
  Proof.
    rewrite access_at_read. destruct (_ && _) eqn:Hreads; [intros [= <-]|done].
    apply andb_true_iff in Hreads as [?%next_has [s Hs]%next_has%(con_rf_complete G Hconsistent)].
    by rewrite <-(next_source _ _ _ _ Hnext s) by (split; [apply next_in_trace|done]).
  Qed.

  Lemma next_latest :
    (if decide (has G (writes_cell c) a) then a else w) =
    if a_written (access_at c l) then a else w.
  Proof using Hnext.
    rewrite access_at_written. case_decide as Hwrite; rewrite next_has in Hwrite;
      unfold writes_cell, is_write in Hwrite; by destruct (on_cell c l), (lab_written l).
  Qed.

  Lemma has_seen_now : reads_tainted a → has_seen R a.1.
  Proof.
    exists a. split_and!; [apply next_in_trace|done|]. intros b ??.
    apply same_thread_ordered; [apply next_in_trace|by apply (next_pending _ _ _ _ Hnext)|done|].
    by apply Hnext.
  Qed.

  Context {s : state} {dirt : Z} (Hmirrors : mirrors w (cell s) dirt).
  Local Set Default Proof Using "Htrace Hnext Hmirrors".

  Lemma next_reads_cell : reads_cell (access_at c l) s.
  Proof.
    unfold reads_cell. destruct (a_read _) eqn:Hreads; [|done].
    apply next_reads in Hreads as [Hrf ->].
    apply (wf_rf G (con_wf G Hconsistent)) in Hrf as (lw & lr & ? & ? & _ & _ & ?).
    destruct Hmirrors as [(? & ? & ?) _], Hnext. congruence.
  Qed.

  Lemma next_reads_tainted x : a_read (access_at c l) = Some x → flag dirt (reads_tainted a).
  Proof. intros [? _]%next_reads. apply (flag_mono _ _ _ (proj2 Hmirrors)). by exists w. Qed.

  Lemma next_mirrors (exempt : bool) :
    (exempt = false → a ∉ X) →
    mirrors (if decide (has G (writes_cell c) a) then a else w)
      (next_cell (access_at c l) s) (next_flag exempt (access_at c l) dirt).
  Proof.
    intros Hleft_out. rewrite next_latest. unfold next_cell, next_flag.
    destruct (a_written _) as [k|] eqn:Hk; [|done]. split.
    { exists l. split; [apply Hnext|]. rewrite access_at_written in Hk. by destruct (on_cell c l). }
    destruct (if exempt then false else _) eqn:Hrelease.
    - destruct exempt; [done|]. right. split; [done|]. exists a.
      split_and!; [apply next_in_trace|by auto| |done]. apply next_has.
      by destruct (access_at_mode c l) as [Hmode|[Hmode _]]; rewrite Hmode in Hrelease.
    - destruct (a_read _) eqn:Hreads; [|by left].
      apply (flag_mono _ _ _ (next_reads_tainted _ Hreads)).
      intros (x & (r & ? & ? & ? & ?) & ?). exists r. eauto using rtc_r.
  Qed.

  Lemma next_seen_exists :
    dirty s = dirt → flag (seen s) (has_seen R a.1) →
    ∃ b, next_seen (access_at c l) s b ∧ flag b (has_seen R a.1).
  Proof.
    intros ? Hseen. unfold next_seen. destruct (a_read _) eqn:Hreads; [|by eauto].
    pose proof (flag_range _ _ Hseen). destruct (next_reads_tainted _ Hreads) as [?|[? Htainted]].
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

  Lemma acquire_read_clean : if_acquires (access_at c l) (if_reads (access_at c l) (dirt ≤ 0)).
  Proof.
    unfold if_acquires, if_reads. destruct (access_at_mode c l) as [->|[-> _]]; [done|].
    destruct (mode_acq _) eqn:Hacq; [|done]. destruct (a_read _) eqn:Hreads; [|done].
    apply (flag_clear _ _ (next_reads_tainted _ Hreads)), no_tainted_tail.
    split; [by apply next_has|by left].
  Qed.

  Lemma acquire_fence_clean (P : Prop) :
    (¬ has_seen R a.1 → P) → if_acquires (access_at c l) (if_fence (access_at c l) P).
  Proof using Htrace Hnext Hexecuted.
    intros HP. unfold if_acquires. destruct (access_at_mode c l) as [->|[-> Hfence]]; [done|].
    destruct (mode_acq _) eqn:Hacq; [|done]. unfold if_fence in *.
    destruct (a_read _); [done|]. destruct (a_written _); [done|].
    apply HP. intros (r & Hr & Htainted & Hafter).
    apply (no_tainted_tail r); [|done]. split; [by apply next_has|].
    destruct (Hafter a) as [|?]; [apply Hnext|done|by left|right].
    split_and!; [by apply next_has|done|].
    destruct (trace_event _ T Htrace r Hr) as (lr & ? & _ & Hfits%spec_valid).
    destruct Htainted as (? & _ & (_ & lr' & _ & ? & ? & _)%(wf_rf G (con_wf G Hconsistent))).
    assert (lr' = lr) as -> by congruence. exists lr. split; [done|by eapply fits_atomic].
  Qed.

  Lemma next_may_acquire :
    dirty s = dirt → flag (seen s) (has_seen R a.1) → may_acquire (access_at c l) s.
  Proof.
    intros Hdirty Hseen.
    generalize acquire_read_clean (acquire_fence_clean _ (flag_clear _ _ Hseen)).
    unfold may_acquire, if_acquires. rewrite Hdirty. by destruct (mode_acq _).
  Qed.
End flags.
Global Arguments has_seen : clear implicits.
Global Arguments mirrors : clear implicits.
Global Arguments next_event : clear implicits.
