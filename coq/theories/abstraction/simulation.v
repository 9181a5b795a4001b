(** When a state of the one-cell abstraction stands for a moment of a witness. *)
From Tied.checker Require Import relations.
From Tied.abstraction Require Export flags resources.
Local Open Scope Z_scope.

(** Writes and fences return 0. *)
Definition result_fits (o : operation) (v : Z) : Prop := if op_reads o then True else v = 0.

Record abstracts (TB : table) (names : list string) (M : machine) : Prop := {
  abstracts_form : mc_prefix M = bool_decide (tb_form TB = Prefix);
  abstracts_more : OneCell (table_spec TB);
  abstracts_initial : mc_initial M = tb_initial TB;
  abstracts_local : mc_local M = tb_local TB <$> names;
  abstracts_start : mc_start M = global_amount TB (tb_start TB) <$> names;
  abstracts_moves Q : mc_moves M Q → ∀ o, is_Some (tb_pre TB o) →
    ∀ v, result_fits o v → is_Some (tb_post TB o v) → Q (move_of TB names o v);
}.

Lemma label_fits G a l :
  consistent G → g_lab G !! a = Some l → result_fits (lab_op l) (lab_result l).
Proof.
  intros Hwf%con_wf Hl. unfold result_fits.
  destruct (op_reads _) eqn:?; [done|by eapply wf_result].
Qed.

Definition witness_for (q : question) :=
  match q with Frame => witness | Grounding => grounding_witness end.

Lemma if_prefix_intro {TB names M} (Habstracts : abstracts TB names M) (P : Prop) :
  (tb_form TB = Prefix → P) → if_prefix M P.
Proof. unfold if_prefix. rewrite (abstracts_form _ _ _ Habstracts). case_bool_decide; auto. Qed.

(** The events that may happen before an executed one. *)
Definition permitted (M : machine) (T : trace) (e : event) (X : gset event) : gset event :=
  if mc_prefix M then X else tr_events T ∖ {[e]}.

Section simulation.
  Context {TB names M} (Habstracts : abstracts TB names M).
  Notation S := (table_spec TB).
  Context (q : question) {T e X v o} {final : total S} (Hcut : cut S T e X v o final).
  Context (Hwitness : witness_for q S T e X v o final).
  Notation G := (tr_graph T).
  Notation E := (tr_events T).
  Notation subject := (move_of TB names o v).
  Notation move_at l := (move_of TB names (lab_op l) (lab_result l)).
  Context {p : precision} {I : state → Prop}.

  Let Htrace : is_trace S T := cut_trace _ _ _ _ _ _ _ Hcut.
  Let Hlocal : mc_local M = tb_local TB <$> names := abstracts_local _ _ _ Habstracts.

  (** The state [s] stands for the moment at which the events [R] have yet to run. *)
  Record simulates (R : gset event) w (ω : total S) (stales : list tid) s : Prop := {
    sim_invariant : I s;
    sim_reached : reached T e X (X ∖ R) ω;
    sim_mirrors : mirrors T X w (cell s) (dirty s);
    sim_released : mirrors T (E ∖ {[e]}) w (cell s) (released s);
    sim_records : records TB names e.1 stales ω (held s);
    sim_past : past s = if decide (e ∈ R) then 0 else 1;
    sim_seen : flag (seen s) (has_seen T X R e.1);
    sim_stale t : t ∈ stales → p = Fine ∧ has_seen T (permitted M T e X) R t;
  }.
  Definition simulated R w : Prop := ∃ ω stales s, simulates R w ω stales s.

  Lemma simulates_sane {R w ω stales s} : simulates R w ω stales s → sane M s.
  Proof using Habstracts.
    intros [_ _ [_ ?%flag_range] [_ ?%flag_range] ? Hpast ?%flag_range _].
    split_and!; [(case_decide; lia)..|by eapply records_solvent].
  Qed.

  Lemma simulates_barred {R w ω stales s} :
    simulates R w ω stales s → mirrors T (permitted M T e X) w (cell s) (barred M s).
  Proof. intros []. unfold permitted, barred. by destruct (mc_prefix M). Qed.

  Lemma executed_permitted a : a ∈ X → has_predecessors T (permitted M T e X) a.
  Proof using Habstracts Hcut.
    intros Ha b Hb Hhb. unfold permitted. rewrite (abstracts_form _ _ _ Habstracts).
    case_bool_decide; [by eapply (cut_closed _ _ _ _ _ _ _ Hcut)|].
    apply elem_of_difference. split; [done|]. intros ->%elem_of_singleton.
    by apply (cut_not_after _ _ _ _ _ _ _ Hcut a).
  Qed.

  Lemma simulated_start : I (start M) → simulated E (tr_init T).
  Proof using Habstracts Hcut.
    assert (∀ Y, mirrors T Y (tr_init T) (mc_initial M) 0).
    { split; [|by left]. eexists. split; [apply (trace_init _ _ Htrace)|].
      by rewrite (abstracts_initial _ _ _ Habstracts). }
    exists (total_start S), [], (start M). split; simpl; [done| |done|done|..].
    - rewrite (subseteq_empty_difference_L X E) by apply Hcut. apply (reached_start Hcut).
    - split; [apply NoDup_singleton|]. intros k name Hname. simpl.
      by rewrite (abstracts_start _ _ _ Habstracts), (amount_at_fmap _ _ _ _ Hname), tally_start,
        thread_count_start.
    - by rewrite decide_True by apply Hcut.
    - by left.
    - by intros t ?%elem_of_nil.
  Qed.

  (** Under [Prefix] the subject could run at any moment after its predecessors. *)
  Lemma subject_can_run {R w ω stales l} :
    spec_form S = Prefix → pending T R w → (∀ b, b ∈ R → ¬ hb G b e) →
    reached T e X (X ∖ R) ω → records TB names e.1 stales ω l →
    pays M Mine subject l ∧ (q = Frame → ∀ a la,
      a ∈ X → enabled_after T X (X ∖ R) a → g_lab G !! a = Some la →
      pays M (owner_of e.1 stales a.1) (move_at la) (trade Mine subject l)).
  Proof using Habstracts Hcut Hwitness.
    intros Hform Hpending Hbefore Hreached Hrecords. rewrite <-(owner_me e.1 stales). destruct q.
    - destruct (witness_commutes Hcut (X ∖ R) ω) as (ω1 & Hstep & Hothers); [done..| |].
      { split; setoid_rewrite elem_of_difference; [intros [? _]; by apply Hcut|naive_solver]. }
      split; [by eapply records_pays, Hrecords; [|eapply tied_step_available]|].
      intros _ a la ???. eapply records_pays, records_trade; eauto.
    - split; [|done]. eapply records_pays, Hrecords; [done|].
      apply (grounding_available Hcut (X ∖ R)); [done..| |].
      + intros a b Ha [Hb Hdone]%elem_of_difference Hhb. apply elem_of_difference. split.
        * by eapply (cut_closed _ _ _ _ _ _ _ Hcut).
        * intros ?. eapply Hdone, pending_closed; [done..|by apply Hcut|done].
      + intros a Ha Hhb. apply elem_of_difference. split; [by apply Hcut|naive_solver].
  Qed.
End simulation.
Global Arguments simulates : clear implicits.
Global Arguments simulated : clear implicits.
Global Arguments sim_reached {TB names M T e X p I R w ω stales s}.
Global Arguments sim_mirrors {TB names M T e X p I R w ω stales s}.
Global Arguments sim_released {TB names M T e X p I R w ω stales s}.
Global Arguments sim_records {TB names M T e X p I R w ω stales s}.
Global Arguments sim_past {TB names M T e X p I R w ω stales s}.
Global Arguments sim_seen {TB names M T e X p I R w ω stales s}.
Global Arguments sim_stale {TB names M T e X p I R w ω stales s}.
