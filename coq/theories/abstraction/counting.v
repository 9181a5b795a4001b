(** Ways of counting the tied resources of a specification, whatever its monoids are. *)
From Tied.abstraction Require Export census.
From Tied.spec Require Export summation spec.
Local Open Scope Z_scope.

Record measures {M : monoid} (f : M → census) : Prop := {
  measures_op a b x : f (a ⊕ b) x = f a x + f b x;
  measures_nonneg a x : 0 ≤ f a x;
  measures_apart a k i j : i ≠ j → f a (At k i) + f a (At k j) ≤ f a (All k);
}.

Lemma measures_unit {M : monoid} (f : M → census) x : measures f → f munit x = 0.
Proof.
  intros Hf. pose proof (measures_op f Hf munit munit x) as Hsum. rewrite mop_unit_l in Hsum. lia.
Qed.

(** [c_total] computes to what the statement of a lemma says. *)
Record counting (S : spec) := Counting {
  c_local : key → bool;
  c_global : spec_global S → census;
  c_thread : spec_local S → census;
  c_total : total S → census;
  c_global_measures : measures c_global;
  c_thread_measures : measures c_thread;
  c_total_parts ω x : c_total ω x = c_global ω.1 x + c_thread (fs_sum ω.2) x;
  c_local_bound g x : c_local x = true → c_global g x = 0;
}.
Global Arguments c_local {_}.
Global Arguments c_global {_}.
Global Arguments c_thread {_}.
Global Arguments c_total {_}.

Section counting.
  Context {S : spec} (C : counting S).
  Implicit Types (ω : total S) (ts : list tid) (r : spec_global S * spec_local S).

  Let Hglobal := c_global_measures S C.
  Let Hthread := c_thread_measures S C.

  Definition c_amount r (x : key) : Z := c_global C r.1 x + c_thread C r.2 x.
  Definition c_of ω (t : tid) : census := c_thread C (fs_get ω.2 t).
  Definition c_among ω ts (x : key) : Z := foldr (λ t n, c_of ω t x + n) 0 ts.

  Lemma c_total_measures : measures (c_total C).
  Proof.
    split; intros; rewrite !c_total_parts.
    - change (a ⊕ b).1 with (a.1 ⊕ b.1).
      change (a ⊕ b).2 with (@mop (finsupp_monoid tid (spec_local S)) a.2 b.2).
      rewrite fs_sum_op, (measures_op _ Hglobal), (measures_op _ Hthread). lia.
    - apply Z.add_nonneg_nonneg; [apply Hglobal|apply Hthread].
    - pose proof (measures_apart _ Hglobal a.1 k i j).
      pose proof (measures_apart _ Hthread (fs_sum a.2) k i j). lia.
  Qed.

  Lemma c_total_tie t r x : c_total C (tie t r) x = c_amount r x.
  Proof. rewrite c_total_parts. unfold tie; cbn [fst snd]. by rewrite fs_sum_single. Qed.

  Lemma c_total_start x : c_total C (total_start S) x = c_global C (spec_start S) x.
  Proof.
    rewrite c_total_parts. unfold total_start, bound; cbn [fst snd].
    rewrite fs_sum_unit, (measures_unit _ _ Hthread). lia.
  Qed.

  Lemma c_of_start t x : c_of (total_start S) t x = 0.
  Proof.
    unfold c_of, total_start, bound; cbn [snd]. rewrite fs_get_unit. by apply measures_unit.
  Qed.

  Lemma c_of_tie t u r ω x :
    c_local C x = true →
    c_of (tie t r ⊕ ω) u x = (if decide (t = u) then c_amount r x else 0) + c_of ω u x.
  Proof.
    intros Hlocal. unfold c_of, c_amount.
    change (tie t r ⊕ ω).2 with (@mop (finsupp_monoid tid (spec_local S)) (fs_single t r.2) ω.2).
    rewrite fs_get_op, (measures_op _ Hthread), fs_get_single, c_local_bound by done.
    case_decide; [done|]. by rewrite (measures_unit _ _ Hthread).
  Qed.

  Lemma c_among_tie t r ω ts x :
    c_local C x = true → NoDup ts →
    c_among (tie t r ⊕ ω) ts x = (if decide (t ∈ ts) then c_amount r x else 0) + c_among ω ts x.
  Proof.
    intros Hlocal. induction 1 as [|u ts Hfresh _ IH]; [done|]. unfold c_among in *. cbn [foldr].
    rewrite IH, c_of_tie by done.
    pose proof (elem_of_cons ts t u). repeat case_decide; subst; tauto || lia.
  Qed.

  Lemma c_among_nonneg ω ts x : 0 ≤ c_among ω ts x.
  Proof. induction ts; [done|]. apply Z.add_nonneg_nonneg; [apply Hthread|done]. Qed.

  Lemma c_among_le ω ts x : NoDup ts → c_among ω ts x ≤ c_total C ω x.
  Proof.
    intros Hnodup. rewrite c_total_parts. pose proof (measures_nonneg _ Hglobal ω.1 x).
    enough (∀ f : finsupp_monoid tid (spec_local S), (∀ t, t ∈ ts → fs_get f t = fs_get ω.2 t) →
      c_among ω ts x ≤ c_thread C (fs_sum f) x) as Hle
      by (specialize (Hle ω.2 (λ _ _, eq_refl)); lia).
    induction Hnodup as [|t ts Hfresh _ IH]; intros f Hf; [apply Hthread|].
    destruct (fs_divides (fs_single t (fs_get f t)) f) as [rest Hrest].
    { intros u. rewrite fs_get_single. case_decide; subst; eexists; symmetry;
        [apply mop_unit_r|apply mop_unit_l]. }
    rewrite Hrest, fs_sum_op, fs_sum_single, (measures_op _ Hthread), Hf by left.
    apply Z.add_le_mono_l, IH. intros u Hu. rewrite <-Hf by by right.
    rewrite Hrest, fs_get_op, fs_get_single, decide_False by congruence. by rewrite mop_unit_l.
  Qed.
End counting.
