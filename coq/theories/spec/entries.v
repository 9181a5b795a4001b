(** A specification given entry by entry, as a YAML file gives it. *)
From Tied.prelude Require Import arith.
From Tied.spec Require Export tokens trace.
Local Open Scope Z_scope.

(** One operation at some values of its parameters, with the side condition on them. *)
Record entry (R : Type) := Entry {
  en_op : operation;
  en_where : bool;
  en_pre : R;
  en_post : Z → option R;
}.
Global Arguments Entry {_}.
Global Arguments en_op {_}.
Global Arguments en_where {_}.
Global Arguments en_pre {_}.
Global Arguments en_post {_}.

Fixpoint operand1 (o : operation) : Z :=
  match o with Write _ k | Rmw _ _ k | Cas _ _ k _ => k | As _ _ _ o => operand1 o | _ => 0 end.
Fixpoint operand2 (o : operation) : Z :=
  match o with Cas _ _ _ k => k | As _ _ _ o => operand2 o | _ => 0 end.
Definition ghost_arg (o : operation) (k : nat) : Z := nth k (op_args o) 0.

(** The entries may depend on the memory operation: its operands and ghost arguments give
    their parameters. *)
Definition entries (R : Type) : Type := operation → list (entry R).

Section entries.
  Context {R : Type}.
  Implicit Types (e : entry R) (l : list (entry R)) (es : entries R).

  Fixpoint find_entry l (o : operation) : option (entry R) :=
    match l with
    | [] => None
    | e :: l => if bool_decide (en_op e = o) && en_where e then Some e else find_entry l o
    end.

  Definition entries_pre es (o : operation) : option R := en_pre <$> find_entry (es o) o.
  Definition entries_post es (o : operation) (v : Z) : option R :=
    e ← find_entry (es o) o; en_post e v.

  (** [e] is what [es] says of its memory operation. *)
  Definition listed es e : Prop := find_entry (es (en_op e)) (en_op e) = Some e.

  Lemma listed_pre es e : listed es e → entries_pre es (en_op e) = Some (en_pre e).
  Proof. unfold entries_pre. by intros ->. Qed.
  Lemma listed_post es e v : listed es e → entries_post es (en_op e) v = en_post e v.
  Proof. unfold entries_post. by intros ->. Qed.

  Lemma find_entry_here e' e l :
    e' = e → en_where e = true → find_entry (e' :: l) (en_op e) = Some e.
  Proof. intros -> Hwhere; simpl. by rewrite bool_decide_true, Hwhere. Qed.

  Lemma find_entry_later e l o found :
    (en_op e = o → operand1 (en_op e) = operand1 o → operand2 (en_op e) = operand2 o →
      en_where e = true → False) →
    find_entry l o = found → find_entry (e :: l) o = found.
  Proof.
    intros Hapart <-; simpl. case_bool_decide as Hop; [|done].
    destruct (en_where e); [|done]. destruct Hapart; congruence.
  Qed.

  Lemma entries_cases es (P : operation → Prop) o :
    Forall (λ e, en_where e = true → P (en_op e)) (es o) → is_Some (entries_pre es o) → P o.
  Proof.
    unfold entries_pre. rewrite fmap_is_Some.
    induction 1 as [|e l He _ IH]; simpl; [by intros []|].
    case_bool_decide as Hop; [|done]. destruct (en_where e); subst; auto.
  Qed.
End entries.

Definition extended_table (f : form) (initial : Z) (more : list Z) (sourced : bool)
    (guards : option (operation → (string → Z) → bool)) (locals : list string) (start : amounts)
    (es : entries amounts) : table := {|
  tb_form := f;
  tb_initial := initial;
  tb_more := more;
  tb_sourced := sourced;
  tb_local k := existsb (String.eqb k) locals;
  tb_start := start;
  tb_guard := guards;
  tb_pre := entries_pre es;
  tb_post := entries_post es;
|}.

Program Definition extended_spec (f : form) (initial : Z) (more : list Z) (sourced : bool)
    (G L : monoid) (guards : option (operation → G * finsupp tid L → bool)) (start : G)
    (es : entries (G * L)) : spec := {|
  spec_form := f;
  spec_initial := initial;
  spec_more := more;
  spec_sourced := sourced;
  spec_global := G;
  spec_local := L;
  spec_start := start;
  spec_guard := guards;
  spec_pre o := if op_fits (length more) o then entries_pre es o else None;
  spec_post := entries_post es;
|}.
Next Obligation. intros ????????? o; simpl. destruct (op_fits _ o); [done|by intros []]. Qed.

(** The paper's specifications: one cell, and no guard. *)
Definition entry_table (f : form) (initial : Z) := extended_table f initial [] false None.
Definition entry_spec (f : form) (initial : Z) (G L : monoid) :=
  extended_spec f initial [] false G L None.

Lemma extended_spec_listed f initial more sourced G L guards start es o :
  is_Some (spec_pre (extended_spec f initial more sourced G L guards start es) o) →
  is_Some (entries_pre es o).
Proof. simpl. destruct (op_fits _ o); [done|by intros []]. Qed.

Lemma entry_spec_listed f initial G L start es o :
  is_Some (spec_pre (entry_spec f initial G L start es) o) → is_Some (entries_pre es o).
Proof. apply extended_spec_listed. Qed.

Lemma table_spec_pre T o l :
  op_fits (length (tb_more T)) o = true → tb_pre T o = Some l →
  spec_pre (table_spec T) o = Some (split_amounts T l).
Proof. simpl. by intros -> ->. Qed.

Lemma table_spec_listed T o : is_Some (spec_pre (table_spec T) o) → is_Some (tb_pre T o).
Proof. simpl. destruct (op_fits _ o); [apply fmap_is_Some|by intros []]. Qed.

(** Nothing is asked of an operation that is not enabled. *)
Lemma sufficient_enabled S : (∀ o, is_Some (spec_pre S o) → sufficient_op S o) → sufficient S.
Proof.
  intros Henabled o t v ω Hpre. apply Henabled; [|done]. by eapply available_pre.
Qed.

(** * Tactics for generated specifications *)

Definition decides (b : bool) (P : Prop) : Prop := b = true ↔ P.

Local Lemma decides_true : decides true True.
Proof. done. Qed.
Local Lemma decides_false : decides false False.
Proof. done. Qed.
Local Lemma decides_not b P : decides b P → decides (negb b) (¬ P).
Proof. unfold decides. intros <-. by destruct b. Qed.
Local Lemma decides_and b c P Q : decides b P → decides c Q → decides (b && c) (P ∧ Q).
Proof. unfold decides. intros <- <-. apply andb_true_iff. Qed.
Local Lemma decides_or b c P Q : decides b P → decides c Q → decides (b || c) (P ∨ Q).
Proof. unfold decides. intros <- <-. apply orb_true_iff. Qed.

(** A condition is printed as a boolean and as a proposition of the same shape. Following that
    shape costs nothing, however hard the arithmetic is. *)
Ltac prove_decides :=
  repeat lazymatch goal with
  | |- decides true _ => exact decides_true
  | |- decides false _ => exact decides_false
  | |- decides (negb _) _ => apply decides_not
  | |- decides (_ && _) _ => apply decides_and
  | |- decides (_ || _) _ => apply decides_or
  | |- decides (?x =? ?y) _ => exact (Z.eqb_eq x y)
  | |- decides (?x <=? ?y) _ => exact (Z.leb_le x y)
  | |- decides (?x <? ?y) _ => exact (Z.ltb_lt x y)
  end.

Local Ltac open_entry R e :=
  let body := eval hnf in e in
  progress (change (@en_op R e) with (@en_op R body);
            change (@en_where R e) with (@en_where R body)).

(** Opens each entry that a field is taken of, and leaves the arithmetic as it is written. *)
Local Ltac open_entries :=
  repeat match goal with
  | |- context [@en_op ?R ?e] => open_entry R e
  | |- context [@en_where ?R ?e] => open_entry R e
  end;
  cbn [en_op en_where operand1 operand2 ghost_arg op_args nth].

Local Lemma same_parameter {A} (f g : Z → A) x y : f = g → x = y → f x = g y.
Proof. by intros -> ->. Qed.

Local Ltac skip_entry :=
  apply find_entry_later;
    [intros Hsame; first [discriminate Hsame|clear Hsame; open_entries; arith]|].

Local Ltac meet_side_condition :=
  open_entries;
  lazymatch goal with
  | |- true = true => reflexivity
  | Hwhere : ?P |- ?b = true => refine (proj2 (_ : decides b P) Hwhere); prove_decides
  end.

Local Ltac recover_parameters :=
  repeat match goal with H : ?P |- _ => lazymatch type of P with Prop => clear H end end;
  repeat (simple apply same_parameter; [|open_entries; arith]); reflexivity.

(** Proves [listed es e], where [e] comes after [n] other entries. *)
Tactic Notation "prove_listed" int_or_var(n) :=
  intros; unfold listed;
  lazymatch goal with |- find_entry ?l ?o = ?found =>
    let items := eval hnf in l in change (find_entry items o = found)
  end;
  do n skip_entry; apply find_entry_here; [recover_parameters|meet_side_condition].

(** Proves the first entry's part of the premise of [entries_cases] by the hypothesis [H]. *)
Ltac prove_case H :=
  apply List.Forall_cons;
    [ open_entries; intros Hwhere; apply H;
      refine (proj1 (_ : decides _ _) Hwhere); prove_decides
    | ].
