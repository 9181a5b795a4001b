(** The events of an atomic location trace can be run one by one, in an order that extends
    happens-before and in which every read of one chosen cell takes its value from the latest write.
    The events of other cells are to this order what fences are. *)
From Tied.checker Require Import relations.
From Tied.spec Require Export trace.

Definition on_cell (c : nat) (l : label) : bool := Nat.eqb (op_cell (lab_op l)) c.
Definition writes_cell (c : nat) (l : label) : bool := on_cell c l && is_write l.

Section coherence.
  Context {S : spec} {T : trace} (Htrace : is_trace S T) {c : nat}.
  Notation G := (tr_graph T).
  Notation E := (tr_events T).
  Notation writes := (has G (writes_cell c)).
  Local Set Default Proof Using "Htrace".

  Let Hconsistent : consistent G := trace_consistent S T Htrace.
  Let Hwf : well_formed G := con_wf G Hconsistent.

  (** The event [r] of the trace reads the cell from [s]. *)
  Definition reads (s r : event) : Prop := r ∈ E ∧ has G (on_cell c) r ∧ rf G s r.

  (** The events [R] have yet to run, and [w] is the latest write among the others. *)
  Record pending_on (R : gset event) (w : event) : Prop := {
    pending_subset : R ⊆ E;
    pending_closed a b : a ∈ R → b ∈ E → hb G a b → b ∈ R;
    pending_writes a : a ∈ R → writes a → mo G w a;
    pending_reads s r : r ∈ R → reads s r → s = w ∨ s ∈ R;
    pending_readers s r : s ∈ R → reads s r → r ∈ R;
  }.

  Definition earliest (R : gset event) (a : event) : Prop := a ∈ R ∧ ∀ b, b ∈ R → ¬ hb G b a.

  Lemma writes_iff a : writes a ↔ has G (on_cell c) a ∧ has G is_write a.
  Proof using. unfold has, writes_cell. setoid_rewrite andb_true_iff. naive_solver. Qed.

  Local Lemma event_cell a l :
    a ∈ E → g_lab G !! a = Some l → has G (on_cell c) a ↔ lab_loc l = cell_loc (tr_loc T) c.
  Proof.
    intros (l' & ? & Hloc & _)%(trace_event S T Htrace) Hl. assert (l' = l) as -> by congruence.
    unfold has, on_cell, op_loc in *. rewrite Hl, Hloc, !cell_loc_add. setoid_rewrite Nat.eqb_eq.
    split; [by intros (? & [= <-] & ->)|]. exists l. split; [done|lia].
  Qed.

  Lemma rf_same_cell s r :
    s ∈ E → r ∈ E → rf G s r → has G (on_cell c) s ↔ has G (on_cell c) r.
  Proof.
    intros Hs Hr (ls & lr & ? & ? & _ & Hloc & _)%(wf_rf G Hwf).
    by rewrite (event_cell s ls), (event_cell r lr), Hloc.
  Qed.

  Local Lemma source_writes s r : s ∈ E → reads s r → writes s.
  Proof.
    intros Hs (Hr & ? & Hrf). apply writes_iff. split; [by apply (rf_same_cell s r)|].
    destruct (wf_rf G Hwf _ _ Hrf) as (l & ? & Hl & _ & _ & _ & Hwritten).
    exists l. unfold is_write. by rewrite Hwritten.
  Qed.

  Local Lemma ordered_with a la b :
    g_lab G !! a = Some la → lab_loc la = cell_loc (tr_loc T) c → has G is_write a →
    b ∈ E → writes b → a = b ∨ mo G a b ∨ mo G b a.
  Proof.
    intros ??? Hb [Hcell ?]%writes_iff. apply (wf_mo_total G Hwf); [done..|].
    pose proof Hcell as (lb & ? & _). apply (event_cell b lb) in Hcell; [|done..].
    exists la, lb. split_and!; congruence.
  Qed.

  Local Lemma writes_ordered a b :
    a ∈ E → b ∈ E → writes a → writes b → a = b ∨ mo G a b ∨ mo G b a.
  Proof.
    intros Ha Hb [Hcell ?]%writes_iff. pose proof Hcell as (la & ? & _).
    apply (ordered_with a la); [done|by apply (event_cell a)|done..].
  Qed.

  Lemma pending_on_start first w : initialises T c first w → pending_on E w.
  Proof.
    intros [Hlabel Hbefore Hsource]. split; [done..| | |by intros s r _ []].
    - intros a Ha Hwrite. pose proof (Hbefore a Ha) as Hhb.
      destruct (ordered_with w _ a Hlabel) as [<-|[?|Hmo]]; [done|by eexists|done..| |done|].
      + by destruct (con_hb_irrefl G Hconsistent _ Hhb).
      + destruct (con_coherence G Hconsistent _ _ Hhb). apply tc_once; auto.
    - intros s r Hr (_ & (l & ? & ?%Nat.eqb_eq) & ?). destruct (Hsource s r l); auto.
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
    earliest R a ∧ (∀ s, reads s a → s = w) ∧
    (writes a → ∀ b, b ∈ R → b ≠ a → ¬ reads w b ∧ (writes b → mo G a b)).

  Local Lemma pending_source R w s a :
    pending_on R w → a ∈ R → reads s a → s = w ∨ s ∈ R ∧ writes s ∧ rf G s a.
  Proof.
    intros Hpending Ha Hs.
    destruct (pending_reads R w Hpending s a) as [|?]; [done..|by left|right].
    split_and!; [done| |apply Hs]. apply (source_writes s a); [by apply Hpending|done].
  Qed.

  (** What happens before a load of the latest write is a fence or another such load. *)
  Local Lemma ready_load R w m :
    pending_on R w → m ∈ R → rf G w m → ¬ writes m → ∃ a, ready R w a.
  Proof.
    intros Hpending Hm Hrf Hload. destruct (earliest_below R m Hm) as (a & Ha & Hbelow).
    assert (∀ b, b ∈ R → writes b → eco G m b) as Hlater.
    { intros b ??. apply tc_once. right; right. split; [congruence|].
      exists w. eauto using pending_writes. }
    exists a. split_and!; [done|..]; destruct Hbelow as [->|Hhb]; try done.
    - intros s (_ & _ & ?). by eapply (wf_rf_unique G Hwf).
    - intros s [|(? & ? & ?)]%(pending_source R w); [done| |done|apply Ha].
      destruct (con_coherence G Hconsistent _ _ Hhb). apply tc_r with s; [by apply Hlater|by left].
    - intros Hwrite. destruct (con_coherence G Hconsistent _ _ Hhb). by apply Hlater; [apply Ha|].
  Qed.

  (** With no such load left, only fences happen before the first pending write. *)
  Local Lemma ready_write R w m :
    pending_on R w → (∀ b, b ∈ R → rf G w b → writes b) → m ∈ R → writes m →
    (∀ b, b ∈ R → writes b → b = m ∨ mo G m b) → ∃ a, ready R w a.
  Proof.
    intros Hpending Hloads Hm Hwrite Hfirst. destruct (earliest_below R m Hm) as (a & Ha & Hbelow).
    exists a. split; [done|]. destruct Ha as [Ha _], Hbelow as [->|Hhb]; split.
    - intros s [|(? & ? & Hs)]%(pending_source R w); [done| |done..].
      pose proof (con_rmw_order G Hconsistent s m Hs (proj2 (proj1 (writes_iff m) Hwrite))).
      destruct (wf_mo_irrefl G Hwf m). destruct (Hfirst s) as [->|?]; eauto using wf_mo_trans.
    - intros _ b Hb Hne. assert (writes b → mo G m b) by (intros [|]%Hfirst; done).
      split; [|done]. intros (_ & _ & Hrf). apply (con_atomicity G Hconsistent b m); [|by auto].
      split; [done|]. exists w. eauto using pending_writes.
    - intros s [|(? & ? & Hs)]%(pending_source R w); [done| |done..].
      destruct (con_coherence G Hconsistent _ _ Hhb).
      destruct (Hfirst s) as [->|?]; [done..|apply tc_once; auto|].
      apply tc_l with s; [|apply tc_once]; auto.
    - intros [->|?]%(Hfirst a Ha); [by destruct (con_hb_irrefl G Hconsistent _ Hhb)|].
      destruct (con_coherence G Hconsistent _ _ Hhb). apply tc_once; auto.
  Qed.

  Local Lemma ready_exists R w : pending_on R w → R ≠ ∅ → ∃ a, ready R w a.
  Proof.
    intros Hpending [m Hm]%set_choose_L.
    assert (∀ a b, Decision (rf G a b)) by (unfold rf; apply _).
    assert (∀ a b, Decision (mo G a b)) by (unfold mo; apply _).
    assert (Transitive (mo G)) by exact (wf_mo_trans G Hwf).
    destruct (decide (set_Exists (λ b, rf G w b ∧ ¬ writes b) R)) as [(b & ? & ? & ?)|Hloads].
    { by apply (ready_load R w b). }
    destruct (decide (set_Exists writes R)) as [(b & Hb & Hwrite)|Hwrites].
    - destruct (least_exists (mo G) writes R b) as (x & Hx & ? & Hleast); [apply Hwf|done..|].
      apply (ready_write R w x); [done| |done..|].
      + intros y ??. apply dec_stable. intros ?. apply Hloads. by exists y.
      + intros y Hy ?. pose proof (pending_subset R w Hpending).
        destruct (writes_ordered y x) as [?|[?|?]]; auto. by destruct (Hleast y).
    - destruct (earliest_below R m Hm) as (a & Ha & _). exists a. split; [done|].
      destruct Ha as [Ha _]. split; [|intros ?; destruct Hwrites; by exists a].
      intros s [|(? & ? & _)]%(pending_source R w); [done| |done..]. destruct Hwrites. by exists s.
  Qed.

  Theorem pending_on_next R w :
    pending_on R w → R ≠ ∅ → ∃ a, earliest R a ∧ (∀ s, reads s a → s = w) ∧
      pending_on (R ∖ {[a]}) (if decide (writes a) then a else w).
  Proof.
    intros Hpending (a & Ha & Hsource & Hwrite)%(ready_exists R w Hpending).
    exists a. split_and!; [done..|]. pose proof Hpending as [Hsubset Hclosed Hwrites _ Hreaders].
    split; [by apply subseteq_difference_l|..]; setoid_rewrite elem_of_difference;
      setoid_rewrite elem_of_singleton.
    - intros x y [Hx _] ? Hhb. split; [by eauto|]. intros ->. by apply (proj2 Ha x).
    - intros b [??] ?. case_decide; [by apply Hwrite|by auto].
    - intros s r [Hr ?] Hrf. destruct (pending_source R w s r) as [->|(? & ? & _)]; [done..| |].
      + case_decide; [|by left]. by destruct (Hwrite ltac:(done) r).
      + destruct (decide (s = a)) as [->|]; [|by right]. left. by rewrite decide_True.
    - intros s r [Hs _] Hrf. split; [by eauto|]. intros ->. apply (wf_mo_irrefl G Hwf w).
      rewrite <-(Hsource s Hrf) at 2. eauto using source_writes.
  Qed.
End coherence.
Global Arguments reads : clear implicits.
Global Arguments pending_on : clear implicits.
Global Arguments earliest : clear implicits.

(** The same for a specification with one cell. *)
Definition pending (T : trace) : gset event → event → Prop := pending_on T 0.

Section one_cell.
  Context {S : spec} {T : trace} `{Hone : !OneCell S} (Htrace : is_trace S T).
  Notation G := (tr_graph T).
  Local Set Default Proof Using "Hone Htrace".

  Local Lemma on_first_cell a : a ∈ tr_events T → has G (on_cell 0) a.
  Proof.
    intros (l & ? & _ & Hcell%(one_cell_first S)%Nat.eqb_eq)%(trace_event S T Htrace). by exists l.
  Qed.

  Lemma pending_start : pending T (tr_events T) (tr_init T).
  Proof. exact (pending_on_start Htrace _ _ (trace_first _ _ Htrace)). Qed.

  Theorem pending_next R w :
    pending T R w → R ≠ ∅ → ∃ a, earliest T R a ∧ (∀ s, rf G s a → s = w) ∧
      pending T (R ∖ {[a]}) (if decide (has G is_write a) then a else w).
  Proof.
    intros Hpending Hmore.
    destruct (pending_on_next Htrace R w Hpending Hmore) as (a & Ha & Hsource & Hrest).
    assert (a ∈ tr_events T) as Hin by apply Hpending, Ha. pose proof (on_first_cell a Hin).
    exists a. split_and!; [done|intros s ?; by apply Hsource|].
    destruct (decide (has G is_write a)).
    - by rewrite decide_True in Hrest by (by apply writes_iff).
    - by rewrite decide_False in Hrest by (by intros [_ ?]%writes_iff).
  Qed.
End one_cell.
