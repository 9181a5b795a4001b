(** The events of an atomic location trace can be run one by one, in an order that extends
    happens-before and in which every read takes its value from the latest write. *)
From Tied.checker Require Import relations.
From Tied.spec Require Export trace.

Section coherence.
  Context {S : spec} {T : trace} `{Hone : !OneCell S} (Htrace : is_trace S T).
  Notation G := (tr_graph T).
  Notation E := (tr_events T).
  Local Set Default Proof Using "Hone Htrace".

  Let Hconsistent : consistent G := trace_consistent S T Htrace.
  Let Hwf : well_formed G := con_wf G Hconsistent.

  (** The events [R] have yet to run, and [w] is the latest write among the others. *)
  Record pending (R : gset event) (w : event) : Prop := {
    pending_subset : R ⊆ E;
    pending_closed a b : a ∈ R → b ∈ E → hb G a b → b ∈ R;
    pending_writes a : a ∈ R → has G is_write a → mo G w a;
    pending_reads s r : r ∈ R → rf G s r → s = w ∨ s ∈ R;
  }.

  Definition earliest (R : gset event) (a : event) : Prop := a ∈ R ∧ ∀ b, b ∈ R → ¬ hb G b a.

  Local Lemma source_writes s r : rf G s r → has G is_write s.
  Proof.
    intros (l & ? & Hl & _ & _ & _ & Hwritten)%(wf_rf G Hwf).
    exists l. unfold is_write. by rewrite Hwritten.
  Qed.

  Local Lemma writes_ordered a b :
    a ∈ E ∨ a = tr_init T → b ∈ E → has G is_write a → has G is_write b →
    a = b ∨ mo G a b ∨ mo G b a.
  Proof.
    intros Ha (lb & Hb & Hloc & Hcell%(one_cell_first S))%(trace_event S T Htrace) ??.
    unfold op_loc in Hloc. rewrite Hcell in Hloc. simpl in Hloc.
    apply (wf_mo_total G Hwf); [done..|].
    destruct Ha as [(la & ? & Hla & Hcell'%(one_cell_first S))%(trace_event S T Htrace)| ->].
    - unfold op_loc in Hla. rewrite Hcell' in Hla. simpl in Hla. exists la, lb.
      split_and!; congruence.
    - eexists _, lb. by rewrite (trace_init S T Htrace).
  Qed.

  Lemma pending_start : pending E (tr_init T).
  Proof.
    split; [done..| |].
    - intros a Ha Hwrite. pose proof (trace_after_init S T Htrace a Ha) as Hhb.
      destruct (writes_ordered (tr_init T) a) as [<-|[?|Hmo]]; auto.
      + eexists. by rewrite (trace_init S T Htrace).
      + by destruct (con_hb_irrefl G Hconsistent _ Hhb).
      + destruct (con_coherence G Hconsistent _ _ Hhb). apply tc_once; auto.
    - intros s r Hr Hrf. destruct (trace_reads S T Htrace s r); auto.
  Qed.

  Local Lemma least_exists (lt : relation event) `{!Transitive lt, ∀ a b, Decision (lt a b)}
      (P : event → Prop) `{∀ a, Decision (P a)} (R : gset event) a :
    (∀ x, ¬ lt x x) → a ∈ R → P a → ∃ x, x ∈ R ∧ P x ∧ ∀ y, y ∈ R → P y → ¬ lt y x.
  Proof.
    intros Hirrefl ??.
    destruct (minimal_exists_L lt (filter P R)) as (x & [??]%elem_of_filter & Hminimal).
    { apply (non_empty_inhabited_L a). by apply elem_of_filter. }
    exists x. split_and!; [done..|]. intros y ?? Hyx. apply (Hirrefl x). trans y; [|done].
    apply Hminimal; [by apply elem_of_filter|done].
  Qed.

  Local Lemma earliest_below R m : m ∈ R → ∃ a, earliest R a ∧ (a = m ∨ hb G a m).
  Proof.
    assert (Transitive (hb G)) by (unfold hb; apply _). intros Hm.
    destruct (least_exists (hb G) (λ a, a = m ∨ hb G a m) R m) as (a & ? & Hbelow & Hleast);
      [apply Hconsistent|auto..|].
    exists a. split; [split|]; [done| |done]. intros b Hb Hba. apply (Hleast b Hb); [right|done].
    destruct Hbelow as [<-|?]; [done|by trans a].
  Qed.

  (** [a] can run next: no write that it would have to see is pending, and if it writes then no
      pending event needs the old value. *)
  Local Definition ready (R : gset event) (w a : event) : Prop :=
    earliest R a ∧ (∀ s, rf G s a → s = w) ∧
    (has G is_write a → ∀ b, b ∈ R → b ≠ a → ¬ rf G w b ∧ (has G is_write b → mo G a b)).

  (** What happens before a load of the latest write is a fence or another such load. *)
  Local Lemma ready_load R w m :
    pending R w → m ∈ R → rf G w m → ¬ has G is_write m → ∃ a, ready R w a.
  Proof.
    intros Hpending Hm Hrf Hload. destruct (earliest_below R m Hm) as (a & Ha & Hbelow).
    assert (∀ b, b ∈ R → has G is_write b → eco G m b) as Hlater.
    { intros b ??. apply tc_once. right; right. split; [congruence|].
      exists w. eauto using pending_writes. }
    exists a. split_and!; [done|..]; destruct Hbelow as [->|Hhb]; try done.
    - intros s ?. by eapply (wf_rf_unique G Hwf).
    - intros s Hs. destruct (pending_reads R w Hpending s a) as [|?]; [apply Ha|done..|].
      destruct (con_coherence G Hconsistent _ _ Hhb).
      apply tc_r with s; [|by left]. apply Hlater; eauto using source_writes.
    - intros Hwrite. destruct (con_coherence G Hconsistent _ _ Hhb). by apply Hlater; [apply Ha|].
  Qed.

  (** With no such load left, only fences happen before the first pending write. *)
  Local Lemma ready_write R w m :
    pending R w → (∀ b, b ∈ R → rf G w b → has G is_write b) → m ∈ R → has G is_write m →
    (∀ b, b ∈ R → has G is_write b → b = m ∨ mo G m b) → ∃ a, ready R w a.
  Proof.
    intros Hpending Hloads Hm Hwrite Hfirst. destruct (earliest_below R m Hm) as (a & Ha & Hbelow).
    exists a. split; [done|]. destruct Ha as [Ha _], Hbelow as [->|Hhb]; split.
    - intros s Hs. destruct (pending_reads R w Hpending s m) as [|?]; [done..|].
      pose proof (con_rmw_order G Hconsistent s m Hs Hwrite). destruct (wf_mo_irrefl G Hwf m).
      destruct (Hfirst s) as [->|?]; eauto using source_writes, wf_mo_trans.
    - intros _ b Hb Hne. assert (has G is_write b → mo G m b) by naive_solver.
      split; [|done]. intros Hrf. apply (con_atomicity G Hconsistent b m); [|by auto].
      split; [done|]. exists w. eauto using pending_writes.
    - intros s Hs. destruct (pending_reads R w Hpending s a) as [|?]; [done..|].
      destruct (con_coherence G Hconsistent _ _ Hhb).
      destruct (Hfirst s) as [->|?]; [done|by eapply source_writes|apply tc_once; auto|].
      apply tc_l with s; [|apply tc_once]; auto.
    - intros [->|?]%(Hfirst a Ha); [by destruct (con_hb_irrefl G Hconsistent _ Hhb)|].
      destruct (con_coherence G Hconsistent _ _ Hhb). apply tc_once; auto.
  Qed.

  Local Lemma ready_exists R w : pending R w → R ≠ ∅ → ∃ a, ready R w a.
  Proof.
    intros Hpending [m Hm]%set_choose_L.
    assert (∀ a b, Decision (rf G a b)) by (unfold rf; apply _).
    assert (∀ a b, Decision (mo G a b)) by (unfold mo; apply _).
    assert (Transitive (mo G)) by exact (wf_mo_trans G Hwf).
    destruct (decide (set_Exists (λ b, rf G w b ∧ ¬ has G is_write b) R))
      as [(b & ? & ? & ?)|Hloads].
    { by apply (ready_load R w b). }
    destruct (decide (set_Exists (has G is_write) R)) as [(b & Hb & Hwrite)|Hwrites].
    - destruct (least_exists (mo G) (has G is_write) R b) as (x & Hx & ? & Hleast);
        [apply Hwf|done..|].
      apply (ready_write R w x); [done| |done..|].
      + intros c ??. apply dec_stable. intros ?. apply Hloads. by exists c.
      + intros c Hc ?. pose proof (pending_subset R w Hpending).
        destruct (writes_ordered c x) as [?|[?|?]]; auto. by destruct (Hleast c).
    - destruct (earliest_below R m Hm) as (a & Ha & _). exists a. split; [done|].
      destruct Ha as [Ha _]. split; [|intros ?; destruct Hwrites; by exists a].
      intros s Hs. destruct (pending_reads R w Hpending s a) as [|?]; [done..|].
      destruct Hwrites. exists s. eauto using source_writes.
  Qed.

  Theorem pending_next R w :
    pending R w → R ≠ ∅ → ∃ a, earliest R a ∧ (∀ s, rf G s a → s = w) ∧
      pending (R ∖ {[a]}) (if decide (has G is_write a) then a else w).
  Proof.
    intros Hpending (a & Ha & Hsource & Hwrite)%(ready_exists R w Hpending).
    exists a. split_and!; [done..|]. destruct Hpending as [Hsubset Hclosed Hwrites Hreads].
    split; [by apply subseteq_difference_l|..]; setoid_rewrite elem_of_difference;
      setoid_rewrite elem_of_singleton.
    - intros x y [Hx _] ? Hhb. split; [by eauto|]. intros ->. by apply (proj2 Ha x).
    - intros b [??] ?. case_decide; [by apply Hwrite|by auto].
    - intros s r [Hr ?] Hrf. destruct (Hreads s r Hr Hrf) as [->|?].
      + case_decide; [|by left]. by destruct (Hwrite ltac:(done) r).
      + destruct (decide (s = a)) as [->|]; [|by right].
        left. by rewrite decide_True by eauto using source_writes.
  Qed.
End coherence.
Global Arguments pending : clear implicits.
Global Arguments earliest : clear implicits.
