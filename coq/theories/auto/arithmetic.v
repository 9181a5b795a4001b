(** Tactics for the pure side conditions of generated proofs. *)
From Tied.auto Require Export shape.

(** Computes all but the arithmetic. *)
Declare Reduction to_arithmetic :=
  lazy -[Z.add Z.sub Z.mul Z.opp Z.div Z.modulo Z.max Z.land Z.lor Z.lxor Z.shiftl Z.shiftr
         Z.eqb Z.ltb Z.leb Z.le Z.lt Z.b2z negb andb orb].
Ltac to_arithmetic :=
  lazymatch goal with |- ?P => let Q := eval to_arithmetic in P in change_no_check Q end.

(** A shift or a mask by a variable is linear once an equation has fixed that variable. *)
Local Ltac constants :=
  intros; repeat match goal with H : _ ∧ _ |- _ => destruct H end; subst.

Local Ltac nonlinear :=
  repeat match goal with
  | |- context [(?a / ?b)%Z] =>
      lazymatch goal with
      | _ : (0 ≤ a → 0 < b → 0 ≤ a / b)%Z |- _ => fail
      | _ => pose proof (Z.div_pos a b)
      end
  end;
  Z.div_mod_to_equations; repeat split; nia.

(** [knowing (H1, H2): tac] runs [tac], in which [numbers] sees only those facts. *)
Inductive relevant {A} (facts : A) : Prop := Relevant.
Tactic Notation "knowing" constr(facts) ":" tactic(tac) :=
  let H := fresh "Hrelevant" in pose proof (Relevant facts) as H; tac; clear H.
Local Ltac only_relevant := try lazymatch goal with H : relevant _ |- _ => clear - H; clear H end.

Ltac numbers :=
  tryif first [reflexivity | only_relevant; first [arith | constants; first [arith | nonlinear]]]
  then idtac
  else lazymatch goal with |- ?P => fail "cannot prove this fact of arithmetic:" P end.
Ltac counting := to_arithmetic; cbn [negb andb orb]; numbers.

(** The conditions of [operation_ok] that speak of the tables alone. *)
Ltac shape_condition :=
  to_arithmetic; cbn [negb andb orb]; first [numbers | intuition (first [discriminate|numbers])].

(** That the guard of an operation holds, if it has one. [names] are the tokens. *)
Ltac operation_guard names :=
  let Hall := fresh "Hall" in
  intros ?? Hall;
  first [intros ???; exact I
        |generalize (proj2 (every_spec names _) (λ k _, Hall k)); clear Hall; counting].

Ltac result_rows Hpost :=
  repeat lazymatch type of Hpost with
  | (if true then ?x else _) = ?y => change (x = y) in Hpost
  | (if ?b then _ else _) = _ => destruct b eqn:?
  | None = _ => discriminate Hpost
  | Some _ = _ => apply (inj Some) in Hpost; destruct Hpost
  end.

(** Proves [owned_ok]. *)
Ltac owned_cases :=
  let Hknown := fresh "Hknown" in let Hpost := fresh "Hpost" in
  intros ? Hknown; split; [revert Hknown; counting|];
  intros ?? Hpost; cbv beta in Hpost; revert Hknown; result_rows Hpost; counting.

(** The cases of an operation, once the goal has its frame lemmas as premises and [Hpost] gives
    its tied postcondition as a chain of [if]s. [names] are the tokens. *)
Ltac operation_cases frame Hpost Hbefore names :=
  let rest := fresh "rest" in
  generalize (proj2 (every_spec names _) (λ k _, Hbefore k)); clear Hbefore;
  cbv beta; generalize (tally frame); intros rest;
  result_rows Hpost; counting.
