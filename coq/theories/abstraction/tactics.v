(** The tactics of generated lemma proofs. Each unfolds the abstraction, by computation, into
    linear arithmetic. *)
From Coq Require Import Lia.
From Tied.prelude Require Import arith.
From Tied.abstraction Require Export theorems.
Local Open Scope Z_scope.

(** Marks where unfolding a step arrives at the invariant. *)
Definition arrives (P : Prop) : Prop := P.

Local Ltac reduce t :=
  eval cbv -[arrives not Z.add Z.sub Z.mul Z.opp Z.div Z.modulo Z.le Z.lt Z.max
             Z.land Z.lor Z.lxor Z.b2z Z.eqb Z.leb Z.ltb] in t.
Local Ltac reduce_goal := lazymatch goal with |- ?P => let Q := reduce P in change_no_check Q end.

(** The goals are in [Z] already, so [lia]'s preprocessing is only a last resort. *)
Local Ltac linear := linearise; first [xlia zchecker | arith].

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

Local Ltac find_move Hmoves :=
  first
    [ refine (eq_ind _ _ (proj1 Hmoves _) _ _); [arith|reduce_goal; same_numbers]
    | find_move (proj2 Hmoves) ].

(** Proves [lists], given what the table says of the operation. *)
Ltac list_moves Hpre Hpost :=
  let Hmoves := fresh "Hmoves" in
  intros ?Q ?v Hmoves; hnf in Hmoves; unfold move_of; rewrite Hpre, Hpost;
  cbn [result_fits op_reads op_written op_mode apply_update];
  repeat lazymatch goal with |- context [if ?b then _ else _] => destruct b eqn:? end;
  intros ?Hfits ?Henabled;
  first [discriminate | by destruct Henabled | find_move Hmoves | exfalso; arith].

(** * Checking an invariant *)

Local Ltac check_steps :=
  lazymatch goal with
  | |- arrives True => exact Logic.I
  | |- arrives ?P => change_no_check P; linear
  | |- True => exact Logic.I
  | |- _ ∧ _ => split; check_steps
  | |- False → _ => intros []
  | |- _ => intro; check_steps
  end.

Ltac check_invariant :=
  lazymatch goal with |- inductive ?M ?q ?p ?subject ?I =>
    change (inductive M q p subject (λ s, arrives (I s)))
  end;
  split; [|intros [?cell ?dirty ?seen ?past [?sum ?mine ?stale]]]; reduce_goal;
  [|intros ?Hsane ?Hinvariant; unfold arrives in Hinvariant]; check_steps.

(** * Concluding *)

Local Ltac conjuncts :=
  lazymatch goal with
  | |- _ ∧ _ => split; [|conjuncts]
  | |- True => exact Logic.I
  end.

(** One goal for each move of the subject, in which the frame is only a count of tokens. *)
Ltac each_move :=
  hnf; cbv beta;
  try match goal with |- context [@tally ?T ?frame] => generalize (@tally T frame); intros ?count end;
  conjuncts.

Ltac by_invariant Hpossible Hinductive :=
  let Hfinishes := fresh "Hfinishes" in
  destruct (Hpossible _ _ Hinductive) as [[?cell ?dirty ?seen ?past [?sum ?mine ?stale]] Hfinishes];
  clear Hpossible;
  let P := type of Hfinishes in let Q := reduce P in change Q in Hfinishes;
  linear.

(** For a move whose conditions alone settle the matter. *)
Ltac by_arithmetic Hpossible := clear Hpossible; linear.
