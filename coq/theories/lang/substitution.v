(** Substituting in two rounds is substituting once. *)
From Tied.lang Require Export syntax.

Lemma find_unbind x y s : find_name y (unbind x s) = if String.eqb y x then None else find_name y s.
Proof.
  induction s as [|[z v] s IH]; simpl; [by destruct (String.eqb y x)|].
  destruct (String.eqb_spec x z); simpl; rewrite IH;
    destruct (String.eqb_spec y x), (String.eqb_spec y z); congruence.
Qed.

(** [s] is [s1], and then [s2] for the other names. *)
Definition composes (s1 s2 s : env) : Prop :=
  ∀ x, find_name x s = match find_name x s1 with Some v => Some v | None => find_name x s2 end.

Lemma composes_unbind x s1 s2 s :
  composes s1 s2 s → composes (unbind x s1) (unbind x s2) (unbind x s).
Proof. intros Hs y. rewrite !find_unbind. by destruct (String.eqb y x). Qed.

Lemma subst_expr_twice s1 s2 s e :
  composes s1 s2 s → subst_expr s2 (subst_expr s1 e) = subst_expr s e.
Proof.
  intros Hs. induction e as [|x| |]; simpl; try congruence. rewrite Hs.
  by destruct (find_name x s1).
Qed.

Lemma subst_op_twice s1 s2 s o : composes s1 s2 s → subst_op s2 (subst_op s1 o) = subst_op s o.
Proof.
  intros Hs. induction o; simpl; rewrite ?map_map; f_equal; eauto using subst_expr_twice, map_ext.
Qed.

Lemma subst_twice s1 s2 s c : composes s1 s2 s → subst s2 (subst s1 c) = subst s c.
Proof.
  revert s1 s2 s. induction c as [| | | | | | | | | |[]| | | | |]; intros r1 r2 r Hr; simpl;
    rewrite ?map_map; repeat (progress f_equal;
      eauto using subst_expr_twice, subst_op_twice, map_ext, composes_unbind).
Qed.

Lemma subst_bind x v s c : subst [(x, v)] (subst (unbind x s) c) = subst ((x, v) :: s) c.
Proof.
  apply subst_twice. intros y. rewrite find_unbind; simpl.
  destruct (String.eqb y x); [done|]. by destruct (find_name y s).
Qed.
