(** The components of a specification that are not tokens. *)
From stdpp Require Export gmultiset.
From Tied.spec Require Export summation spec.

(** The product of no components. *)
Program Definition unit_monoid : monoid := {| carrier := unit; munit := tt; mop _ _ := tt |}.
Solve Obligations with simpl; intros; by repeat match goal with x : unit |- _ => destruct x end.

Program Definition bag_monoid : monoid :=
  {| carrier := gmultiset Z; munit := ∅; mop := disj_union |}.
Solve Obligations with simpl; intros; multiset_solver.

Definition bag (members : list Z) : bag_monoid := list_to_set_disj members : gmultiset Z.
Definition bag_size (b : bag_monoid) : Z := Z.of_nat (size (b : gmultiset Z)).
Definition bag_count (b : bag_monoid) (x : Z) : Z := Z.of_nat (multiplicity x (b : gmultiset Z)).

Local Open Scope Z_scope.

Lemma bag_size_nonneg b : 0 ≤ bag_size b.
Proof. apply Nat2Z.is_nonneg. Qed.
Lemma bag_size_unit : bag_size munit = 0.
Proof. done. Qed.
Lemma bag_size_op b c : bag_size (b ⊕ c) = bag_size b + bag_size c.
Proof. unfold bag_size. rewrite <-Nat2Z.inj_add. f_equal. apply gmultiset_size_disj_union. Qed.
Lemma bag_size_cons x members : bag_size (bag (x :: members)) = 1 + bag_size (bag members).
Proof.
  etrans; [apply (bag_size_op ({[+ x +]} : gmultiset Z))|].
  unfold bag_size at 1. by rewrite gmultiset_size_singleton.
Qed.

Lemma bag_count_nonneg b x : 0 ≤ bag_count b x.
Proof. apply Nat2Z.is_nonneg. Qed.
Lemma bag_count_unit x : bag_count munit x = 0.
Proof. unfold bag_count, munit; simpl. by rewrite multiplicity_empty. Qed.
Lemma bag_count_op b c x : bag_count (b ⊕ c) x = bag_count b x + bag_count c x.
Proof. unfold bag_count. rewrite <-Nat2Z.inj_add. f_equal. apply multiplicity_disj_union. Qed.
Lemma bag_count_cons y members x :
  bag_count (bag (y :: members)) x = (if decide (x = y) then 1 else 0) + bag_count (bag members) x.
Proof.
  etrans; [apply (bag_count_op ({[+ y +]} : gmultiset Z))|].
  unfold bag_count at 1. rewrite multiplicity_singleton'. by case_decide.
Qed.

Lemma bag_nil : bag [] = munit.
Proof. done. Qed.
Global Arguments bag : simpl never.
