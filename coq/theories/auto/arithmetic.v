(** Tactics for the pure side conditions of generated proofs. *)
From Tied.auto Require Export shape.
From Tied.spec Require Import indexed.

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

(** Computation cannot tell that a member with an unknown index is itself. *)
Local Ltac same_members :=
  try lazymatch goal with |- context [indexed] =>
    lazy -[Z.add Z.sub Z.mul Z.opp Z.div Z.modulo Z.max Z.land Z.lor Z.lxor Z.shiftl Z.shiftr
           Z.eqb Z.ltb Z.leb Z.le Z.lt Z.b2z negb andb orb amount index_text];
    cbv beta iota delta [amount]; rewrite ?String.eqb_refl
  end.

(** That the guard of an operation holds, if it has one. [names] are the tokens. *)
Ltac operation_guard names :=
  let Hall := fresh "Hall" in
  intros ?? Hall;
  first [intros ???; exact I
        |generalize (proj2 (every_spec names _) (λ k _, Hall k)); clear Hall; same_members; counting].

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

Local Lemma unmoved x : (x ≤ x + 0 - 0)%Z.
Proof. lia. Qed.

Local Ltac constant_amounts :=
  repeat match goal with |- context [Z.max 0 ?n] =>
    lazymatch isZcst n with true =>
      let m := eval compute in (Z.max 0 n) in change (Z.max 0 n) with m
    end
  end.

Local Ltac take_apart H :=
  lazymatch type of H with
  | _ ∧ _ => let H' := fresh in destruct H as [H H']; take_apart H; take_apart H'
  | True => clear H
  | _ => idtac
  end.

(** Each disjunction doubles the work of [lia], so it first goes without those that have no count
    in common with the goal. *)
Local Ltac without_unrelated rest :=
  repeat match goal with H : ?P ∨ ?Q |- _ =>
    assert_fails (idtac; match goal with |- context [rest ?k] =>
      lazymatch constr:(P ∨ Q) with context [rest k] => idtac end end);
    clear H
  end.

(** An operation leaves most counts alone, and what is said of those holds as it stands. *)
Local Ltac each_conjunct rest :=
  lazymatch goal with
  | |- _ ∧ _ => refine (conj _ _); each_conjunct rest
  | |- True => exact I
  | |- ?x = ?x => exact eq_refl
  | |- (?x ≤ ?x + 0 - 0)%Z => exact (unmoved x)
  | |- true = false → _ => discriminate
  | |- _ → ?x = ?x => exact (λ _, eq_refl)
  | H : ?P |- ?P => exact H
  | |- _ → _ ∧ _ =>
      let H := fresh in intros H;
      first [exfalso; without_unrelated rest; lia | take_apart H; each_conjunct rest]
  | |- _ => first [without_unrelated rest; lia | numbers]
  end.

(** The cases of an operation, once the goal has its frame lemmas as premises and [Hpost] gives
    its tied postcondition as a chain of [if]s. [names] are the tokens. *)
Ltac operation_cases frame Hpost Hbefore names :=
  let rest := fresh "rest" in
  generalize (proj2 (every_spec names _) (λ k _, Hbefore k)); clear Hbefore;
  cbv beta; generalize (tally frame); intros rest;
  repeat match goal with
  | H : tied_consistent _ _ _ _ _ |- _ => clear H
  | H : spec_pre _ _ = _ |- _ => clear H
  end;
  result_rows Hpost; same_members; to_arithmetic; cbn [negb andb orb]; constant_amounts;
  repeat lazymatch goal with |- (?before ?k = ?n ∧ (0 ≤ rest ?k)%Z) ∧ _ → _ =>
    let H := fresh in let Hmore := fresh in
    intros [[H ?] Hmore]; rewrite ?H; clear H; revert Hmore
  end;
  repeat lazymatch goal with |- _ → _ => let H := fresh in intros H; take_apart H end;
  each_conjunct rest.
