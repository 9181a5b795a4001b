(** Follows [arc.v]: the complete execution meets the assumptions of Theorem 1. *)
From Tied.soundness Require Import yc20.

Definition enabledb (sp : spec) (l : label) : bool :=
  bool_decide (is_Some (spec_pre sp (lab_op l)) ∧ is_Some (spec_post sp (lab_op l) (lab_result l))).

Definition assumed (before : event → event → bool) (d e : event) (f g : effect) : bool :=
  match f, g with
  | At a (Began sp _), At a' _ =>
      bool_decide (a ≠ a' ∨ e = d) || before e d || before d e && enabledb sp (label_of g)
  | _, _ => true
  end &&
  (bool_decide ((d, e) ∉ x_rf E) || is_atomic (label_of g) || before d e).

Definition one_cell_only (f : effect) : bool :=
  match f with
  | At _ (Began sp _) => bool_decide (spec_more sp = [])
  | At a k => bool_decide (access_loc a k = a)
  | _ => true
  end.

Lemma meets_assumptions : c20_execution P main E ∧ c20_assumptions E.
Proof.
  pose proof (constructed_c20 _ _ _ _ (is_constructed re_execute)) as Hexec.
  split; [done|]. destruct Hexec as [_ Hcon].
  assert (let before := hbb E in bool_decide (map_Forall (λ d f,
    map_Forall (λ e g, assumed before d e f g = true) (x_effects E)) (x_effects E)) = true)
    as Hall%bool_decide_eq_true by (by vm_compute).
  assert (bool_decide (map_Forall (λ _ f, one_cell_only f = true) (x_effects E)) = true)
    as Hone%bool_decide_eq_true by (by vm_compute).
  unfold assumed in Hall. revert Hall Hone Hcon. generalize E. intros X Hall Hone Hcon. split.
  - intros b a sp v e k Hb He. pose proof (Hall _ _ Hb _ _ He) as [Hpair _]%andb_true_iff.
    rewrite !orb_true_iff, andb_true_iff, !hbb_spec, bool_decide_eq_true in Hpair.
    destruct Hpair as [[[|]|]|[? ?%bool_decide_eq_true]]; try tauto.
    right; right. split; [done|]. eexists. by split; [apply does_label|].
  - intros e a k w He Hk Hrf.
    pose proof (rf_write X Hcon _ _ Hrf) as [f Hw]%has_in_graph%in_graph_does.
    pose proof (Hall _ _ Hw _ _ He) as [_ Hpair]%andb_true_iff.
    rewrite !orb_true_iff, hbb_spec, bool_decide_eq_true in Hpair.
    destruct Hpair as [[|]|]; [done|by destruct k|done].
  - intros b a sp v e a' k i Hb He Hi Hloc Hother. exfalso.
    pose proof (Hone _ _ Hb) as Hcells%bool_decide_eq_true. rewrite Hcells in Hi.
    apply Nat.le_0_r in Hi as ->. assert (access_loc a' k = a') as Hfirst.
    { pose proof (Hone _ _ He) as Hk. destruct k; try done. by apply bool_decide_eq_true in Hk. }
    rewrite Hfirst in Hloc. by destruct Hother.
Qed.
Print Assumptions meets_assumptions.
