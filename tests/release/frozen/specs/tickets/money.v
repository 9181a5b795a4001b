(** A monoid of the author's own: sums of money, debts included. *)
From Tied.prelude Require Import monoid.
Local Open Scope Z_scope.

Program Definition money : monoid := {| carrier := Z; munit := 0; mop := Z.add |}.
Solve Obligations with simpl; intros; lia.

Definition coins (n : Z) : money := n.
Definition worth (m : money) : Z := m.
