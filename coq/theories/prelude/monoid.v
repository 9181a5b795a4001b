(** Cancellative commutative monoids: the algebras of tied resources. *)
From Tied.prelude Require Export base.

Record monoid := Monoid {
  carrier :> Type;
  monoid_eq_dec : EqDecision carrier;
  munit : carrier;
  mop : carrier → carrier → carrier;
  mop_assoc x y z : mop x (mop y z) = mop (mop x y) z;
  mop_comm x y : mop x y = mop y x;
  mop_unit_l x : mop munit x = x;
  mop_cancel x y z : mop x y = mop x z → y = z;
}.
Global Existing Instance monoid_eq_dec.
Global Arguments munit {_} : simpl never.
Global Arguments mop {_} : simpl never.
Global Arguments mop_assoc {_}.
Global Arguments mop_comm {_}.
Global Arguments mop_unit_l {_}.
Global Arguments mop_cancel {_}.

Infix "⊕" := mop (at level 50, left associativity).

Lemma mop_unit_r {M : monoid} (x : M) : x ⊕ munit = x.
Proof. by rewrite mop_comm, mop_unit_l. Qed.

Program Definition nat_monoid : monoid := {| carrier := nat; munit := 0; mop := Nat.add |}.
Solve Obligations with simpl; intros; lia.

Program Definition prod_monoid (M N : monoid) : monoid := {|
  carrier := M * N;
  munit := (munit, munit);
  mop x y := (x.1 ⊕ y.1, x.2 ⊕ y.2);
|}.
Next Obligation. intros M N x y z; simpl. by rewrite !mop_assoc. Qed.
Next Obligation. intros M N x y; simpl. f_equal; apply mop_comm. Qed.
Next Obligation. intros M N [a b]; simpl. by rewrite !mop_unit_l. Qed.
Next Obligation. intros M N x [a b] [c d] [= ->%mop_cancel ->%mop_cancel]. done. Qed.
