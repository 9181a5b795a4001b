(** Each proof rests on an invariant of the cell and the tied resource. *)
From Tied.abstraction Require Import any_monoid.
From Gen Require Import money spec_dispenser spec_till.
Local Open Scope Z_scope.

(** * The dispenser *)

Notation drawn := component'dispenser'drawn.

Lemma draw_step t v (ω ω' : total spec'dispenser) x :
  tied_step t (Rmw Rlx Add 1) v ω ω' →
  bag_count (drawn ω') x = (if decide (x = v) then 1 else 0) + bag_count (drawn ω) x.
Proof.
  intros (pre & post & frame & Hpre & Hpost & -> & ->).
  rewrite pre'dispenser'draw in Hpre. rewrite post'dispenser'draw in Hpost. simplify_eq.
  change (drawn (tie t ?r ⊕ frame)) with (@mop bag_monoid r.1 (drawn frame)); simpl.
  rewrite !bag_count_op, bag_count_cons, bag_nil, bag_count_unit. lia.
Qed.

(** All drawn numbers are below the cell. Ours is too once we have run, so nobody draws it. *)
Lemma dispenser_invariant v : cell_invariant spec'dispenser (Rmw Rlx Add 1) v (λ cell past ω,
  (∀ x, cell ≤ x → bag_count (drawn ω) x = 0) ∧
  (past = true → v < cell ∧ bag_count (drawn ω) v = 0)).
Proof.
  split; unfold sees, leaves.
  - split; [intros x _; apply bag_count_unit|done].
  - simpl. intros cell ω -> [Habove _].
    split; [intros x ?|split; [lia|]]; apply Habove; lia.
  - intros o' v' cell past ω [Henabled _]. revert o' Henabled. refine (operations'dispenser _ _).
    simpl. intros -> [Habove Hours]. split.
    + split; [intros x ?; apply Habove|intros ?%Hours]; lia.
    + intros t ω' Hstep. split; [intros x ?|intros ?%Hours]; rewrite (draw_step _ _ _ _ _ Hstep).
      * rewrite decide_False, Habove; lia.
      * rewrite decide_False; lia.
Qed.

Lemma proof'dispenser'fresh : lemma'dispenser'fresh.
Proof.
  intros t v pre frame Hpre Hconsistent _.
  destruct (consistent_invariant _ _ _ _ _ _ Hconsistent (dispenser_invariant v))
    as (cell & _ & [_ Hnone]); [done|].
  change (bag_count (@mop bag_monoid pre.1 (drawn frame)) v = 0) in Hnone.
  rewrite bag_count_op in Hnone. pose proof (bag_count_nonneg pre.1 v). lia.
Qed.

Lemma proof'dispenser'sufficient'draw : sufficient'dispenser'draw.
Proof. intros t v ω _ _. by rewrite post'dispenser'draw. Qed.

(** * The till *)

Notation paid ω := (worth (component'till'paid ω)).

Lemma paid_tie t r (frame : total spec'till) : paid (tie t r ⊕ frame) = worth r.2 + paid frame.
Proof.
  change (worth (fs_sum (@mop (bound spec'till) (fs_single t r.2) frame.2)) =
    worth r.2 + paid frame).
  unfold bound. by rewrite fs_sum_op, fs_sum_single.
Qed.

(** Neither the cell nor the payments fall below 0, so a look reads no negative value. *)
Lemma till_invariant v : cell_invariant spec'till (Read Rlx) v (λ cell past ω,
  0 ≤ cell ∧ 0 ≤ paid ω ∧ (past = true → 0 ≤ v)).
Proof.
  split; unfold sees, leaves.
  - done.
  - simpl. intros cell ω -> ?. tauto.
  - intros o' v' cell past ω [Henabled _]. revert o' Henabled. refine (operations'till _ _ _).
    + simpl. intros n Hn -> ?. split; [intuition lia|].
      intros t ω' (pre & post & frame & Hpre & Hpost & -> & ->).
      rewrite pre'till'pay in Hpre by done. rewrite post'till'pay in Hpost by done. simplify_eq.
      rewrite paid_tie in *. unfold worth at 1, coins. change (worth (tt, munit).2) with 0 in *.
      simpl. intuition lia.
    + simpl. intros -> ?. split; [done|].
      intros t ω' (pre & post & frame & Hpre & Hpost & -> & ->).
      rewrite pre'till'look in Hpre. rewrite post'till'look in Hpost.
      destruct (0 <=? _); by simplify_eq.
Qed.

Lemma proof'till'no_debts : lemma'till'no_debts.
Proof.
  intros t v pre frame Hpre Hconsistent _. rewrite pre'till'look in Hpre. simplify_eq.
  destruct (consistent_invariant _ _ _ _ _ _ Hconsistent (till_invariant v)) as (_ & _ & Hpaid & _).
  by rewrite paid_tie in Hpaid.
Qed.

Lemma proof'till'sufficient'pay : sufficient'till'pay.
Proof. intros n Hn t v ω _ _. by rewrite post'till'pay. Qed.

Lemma proof'till'sufficient'look : sufficient'till'look.
Proof.
  intros t v ω _ Hconsistent. rewrite post'till'look.
  destruct (grounding_invariant _ _ _ _ _ _ Hconsistent (till_invariant v)) as (_ & _ & _ & Hv).
  by rewrite (proj2 (Z.leb_le 0 v)) by auto.
Qed.
