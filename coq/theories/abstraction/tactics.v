(** The tactics of generated lemma proofs. Each unfolds the abstraction, by computation, into
    linear arithmetic. *)
From Coq Require Import Lia.
From Tied.prelude Require Import arith.
From Tied.abstraction Require Import splitting.
From Tied.abstraction Require Export theorems.
Local Open Scope Z_scope.

(** Marks where unfolding a step arrives at the invariant. *)
Definition arrives (P : Prop) : Prop := P.

Local Ltac reduce t :=
  eval cbv -[arrives not Z.add Z.sub Z.mul Z.opp Z.div Z.modulo Z.le Z.lt Z.max
             Z.land Z.lor Z.lxor Z.b2z Z.eqb Z.leb Z.ltb] in t.
Local Ltac reduce_goal := lazymatch goal with |- ?P => let Q := reduce P in change_no_check Q end.

(** The goals are in [Z] already, so [lia]'s preprocessing is only a last resort, and most of
    them hold whatever a remainder is. *)
Local Ltac linear :=
  lazymatch goal with
  | |- True => exact Logic.I
  | H : ?P |- ?P => exact H
  | |- ?P =>
      first [ sparing ltac:(first [xlia zchecker | linearise; first [xlia zchecker | arith]])
            | fail 1 "lia cannot show" P ]
  end.

(** * Linking a machine to its table *)

Local Ltac same_numbers :=
  first
    [ reflexivity
    | lazymatch goal with
      | |- @eq Z _ _ => arith
      | |- Some _ = Some _ => apply f_equal; same_numbers
      | |- _ :: _ = _ :: _ => apply f_equal2; same_numbers
      | |- Move _ _ ?m _ _ = Move _ _ ?m _ _ => apply f_equal5; same_numbers
      end ].

(** The last move comes first: it is the one with a long condition, if any is. [lia] would
    multiply out the implications of [Hmoves], of which [rest] is a part. *)
Local Ltac find_move Hmoves rest :=
  first
    [ let later := constr:(proj2 rest) in find_move Hmoves later
    | refine (eq_ind _ _ (proj1 rest _) _ _); clear Hmoves;
      [sparing arith|reduce_goal; same_numbers] ].

(** Proves [lists], given what the table says of the operation. *)
Ltac list_moves Hpre Hpost :=
  let Hmoves := fresh "Hmoves" in
  intros ?Q ?v Hmoves; hnf in Hmoves; unfold move_of; rewrite Hpre, Hpost; split_long_table;
  cbn [result_fits op_reads op_written op_mode apply_update];
  repeat lazymatch goal with |- context [if ?b then _ else _] => destruct b eqn:? end;
  intros ?Hfits ?Henabled;
  first [ discriminate | by destruct Henabled
        | without_postponed ltac:(idtac; find_move Hmoves Hmoves)
        | exfalso; clear Hmoves; sparing arith ].

(** * Checking an invariant *)

Local Ltac each_step finish :=
  lazymatch goal with
  | |- arrives ?P => change_no_check P; finish
  | |- True => exact Logic.I
  | |- _ ∧ _ => split; each_step finish
  | |- False → _ => intros []
  | |- ?x = _ → _ => first [is_var x; intros -> | intro]; each_step finish
  | |- _ => intro; each_step finish
  end.

(** Checks the start, and leaves the steps from a state that satisfies [Hinvariant]. *)
Local Ltac open_steps Hinvariant :=
  lazymatch goal with |- inductive ?M ?q ?p ?subject ?I =>
    change (inductive M q p subject (λ s, arrives (I s)))
  end;
  split; [|intros [?cell ?dirty ?released ?seen ?past [?sum ?mine ?stale]]]; reduce_goal;
  [unfold arrives; split_and?; linear|intros ?Hsane Hinvariant; unfold arrives in Hinvariant].

Ltac check_invariant :=
  let Hinvariant := fresh "Hinvariant" in
  open_steps Hinvariant; each_step ltac:(idtac; linear).

(** [lia] multiplies out the disjunctions among its hypotheses. So a large invariant is checked
    clause by clause, each with only the clauses that it needs, given by their positions. *)

Local Ltac clause H n :=
  lazymatch n with
  | O => lazymatch type of H with _ ∧ _ => constr:(proj1 H) | _ => H end
  | S ?n => clause constr:(proj2 H) n
  end.

Local Ltac using_clauses H positions :=
  lazymatch positions with
  | [] => clear H; linear
  | ?n :: ?positions => let fact := clause H n in pose proof fact; using_clauses H positions
  end.

Local Ltac each_clause H n needs :=
  lazymatch needs with
  | [?positions] => using_clauses H (n :: positions)
  | ?positions :: ?needs => split; [using_clauses H (n :: positions)|each_clause H (S n) needs]
  end.

Local Ltac each_group H groups :=
  lazymatch groups with
  | [] => exact Logic.I
  | ?needs :: ?groups =>
      split; [each_step ltac:(idtac; each_clause H O needs)|each_group H groups]
  end.

Local Lemma and_True (P Q : Prop) : P ∧ Q ∧ True → P ∧ Q.
Proof. tauto. Qed.

(** [operations] has the needs of every clause for each operation, and [others] has them for the
    subject and for a thread that becomes stale. *)
Ltac check_clauses operations others :=
  let Hinvariant := fresh "Hinvariant" in
  open_steps Hinvariant;
  split; [each_group Hinvariant operations|apply and_True; each_group Hinvariant others].

(** * Concluding *)

Local Ltac conjuncts :=
  lazymatch goal with
  | |- _ ∧ _ => split; [|conjuncts]
  | |- True => exact Logic.I
  end.

(** One goal for each move of the subject, in which the frame is only a count of tokens. *)
Ltac each_move :=
  hnf; cbv beta;
  try match goal with |- context [@tally ?T ?frame] =>
    generalize (@tally T frame); intros ?count
  end;
  conjuncts.

Local Ltac open_end Hpossible Hinductive Hinvariant :=
  let Hfinishes := fresh "Hfinishes" in
  destruct (Hpossible _ _ Hinductive)
    as [[?cell ?dirty ?released ?seen ?past [?sum ?mine ?stale]] Hfinishes];
  clear Hpossible;
  let P := type of Hfinishes in let Q := reduce P in change Q in Hfinishes;
  destruct Hfinishes as (? & Hinvariant & ?).

Ltac by_invariant Hpossible Hinductive :=
  let Hinvariant := fresh "Hinvariant" in open_end Hpossible Hinductive Hinvariant; linear.

Ltac by_clauses Hpossible Hinductive positions :=
  let Hinvariant := fresh "Hinvariant" in
  open_end Hpossible Hinductive Hinvariant; using_clauses Hinvariant positions.

(** For a move whose conditions alone settle the matter. *)
Ltac by_arithmetic Hpossible := clear Hpossible; linear.
