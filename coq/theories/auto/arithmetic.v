(** Tactics for the pure side conditions of generated proofs. *)
From Tied.auto Require Export shape.

(** Computes all but the arithmetic. *)
Declare Reduction to_arithmetic :=
  lazy -[Z.add Z.sub Z.mul Z.opp Z.div Z.modulo Z.max Z.land Z.lor Z.lxor Z.shiftl Z.shiftr
         Z.eqb Z.ltb Z.leb Z.le Z.lt Z.b2z negb andb orb].
Ltac to_arithmetic :=
  lazymatch goal with |- ?P => let Q := eval to_arithmetic in P in change_no_check Q end.

Ltac numbers := first [reflexivity | arith | intros; subst; arith | intros; subst; nia].
Ltac counting := to_arithmetic; cbn [negb andb orb]; numbers.

(** The cases of an operation, once the goal has its frame lemmas as premises and [Hpost] gives
    its tied postcondition as a chain of [if]s. [names] are the tokens. *)
Ltac operation_cases frame Hpost Hbefore names :=
  let rest := fresh "rest" in
  generalize (proj2 (every_spec names _) (λ k _, Hbefore k)); clear Hbefore;
  cbv beta; generalize (tally frame); intros rest;
  repeat lazymatch type of Hpost with
  | (if true then ?x else _) = ?y => change (x = y) in Hpost
  | (if ?b then _ else _) = _ => destruct b eqn:?
  | None = _ => discriminate Hpost
  | Some _ = _ => apply (inj Some) in Hpost; destruct Hpost
  end;
  counting.
