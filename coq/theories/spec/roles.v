(** Proving [roles_agree] of a specification that is given entry by entry. *)
From Tied.prelude Require Import arith.
From Tied.spec Require Export entries.

(** If [o] and [o'] are one memory operation, then [o'] enables every result that [o] does. *)
Definition stands_in {R} (post : operation → Z → option R) (o o' : operation) : Prop :=
  bare o = bare o' → op_cell o = op_cell o' → ∀ v, is_Some (post o v) → is_Some (post o' v).
Definition replaceable {R} (pre : operation → option R) (post : operation → Z → option R)
    (o : operation) : Prop :=
  ∀ o', is_Some (pre o') → stands_in post o o'.

Lemma direct_roles_agree S :
  (∀ o, is_Some (spec_pre S o) → replaceable (spec_pre S) (spec_post S) o) → roles_agree S.
Proof. intros Hall o o' v ??? [??]. split; [done|]. by apply (Hall o). Qed.

Lemma table_roles_agree T :
  (∀ o, is_Some (tb_pre T o) → replaceable (tb_pre T) (tb_post T) o) → roles_agree (table_spec T).
Proof.
  intros Hall. apply direct_roles_agree.
  intros o Ho%table_spec_listed o' Ho'%table_spec_listed ?? v. simpl. rewrite !fmap_is_Some.
  by apply Hall.
Qed.

(** Proves [stands_in] of operations that differ in kind, ordering or cell. *)
Ltac roles_apart :=
  intros; let Hbare := fresh in let Hcell := fresh in
  intros Hbare Hcell; first [discriminate Hcell | discriminate Hbare].

(** Proves [stands_in] from the equations for the two tied postconditions. *)
Ltac compare_rows first_post second_post :=
  let Hbare := fresh in let v := fresh in
  intros Hbare _ v; rewrite (first_post v), 1?(second_post v);
  generalize (f_equal operand1 Hbare) (f_equal operand2 Hbare); clear Hbare;
  cbn [bare operand1 operand2]; intros ??;
  repeat lazymatch goal with |- context [if ?b then Some _ else _] => destruct b eqn:? end;
  lazymatch goal with
  | |- is_Some None → _ => intros [? [=]]
  | |- _ → is_Some (Some _) => intros _; eexists; reflexivity
  | |- _ => exfalso; arith
  end.
