(** The tactics that check an invariant. They unfold the abstraction, by computation, into linear
    arithmetic.

    [lia] multiplies out the disjunctions among its hypotheses. So each clause is proved from only
    the premises that the search found it to need: other clauses, given by their positions. *)
From Coq Require Import Lia.
From Tied.prelude Require Import arith.
From Tied.abstraction Require Import splitting.
From Tied.abstraction Require Export linking.
Local Open Scope Z_scope.

(** With bags, a premise is a clause at one of the step's points, or how two are related. *)
Inductive premise := Clause (n point : nat) | Pair (first second : nat).

(** The goals are in [Z] already, so [lia]'s preprocessing is only a last resort, and most of
    them hold whatever a remainder is. *)
Local Ltac linear :=
  lazymatch goal with
  | |- True => exact Logic.I
  | |- ?P =>
      first [ sparing ltac:(first [xlia zchecker | linearise; first [xlia zchecker | arith]])
            | fail 1 "lia cannot show" P ]
  end.

(** A hypothesis that [lia] does not look into. *)
Definition aside (P : Prop) : Prop := P.

Local Lemma split_clauses (P Q : Z → Prop) :
  aside (∀ j, P j ∧ Q j) → aside (∀ j, P j) ∧ aside (∀ j, Q j).
Proof. intros Hboth. split; intros j; apply Hboth. Qed.

(** Names each clause of [H], and gives the names to [continue] as nested pairs. *)
Local Ltac name_clauses H continue :=
  lazymatch type of H with
  | aside (∀ j, @?P j ∧ @?Q j) =>
      let Hclause := fresh "Hclause" in let Hrest := fresh "Hrest" in
      destruct (split_clauses P Q H) as [Hclause Hrest]; cbv beta in Hclause, Hrest;
      name_clauses Hrest ltac:(fun others => clear Hrest; continue constr:((Hclause, others)))
  | _ => continue tt
  end.

(** Opens [always], and gives the invariant, its clauses and [related] to [continue]. *)
Local Ltac open_state continue :=
  let Hsane := fresh "Hsane" in let Hinvariant := fresh "Hinvariant" in
  let Hrelated := fresh "Hrelated" in
  intros [?cell ?dirty ?released ?skipped ?seen ?past [?sum ?mine ?stale]];
  lazymatch goal with |- ?A → ?B → ?C → ?D =>
    let A' := reduce A in let B' := reduce B in let C' := reduce C in
    change_no_check (A' → aside B' → aside C' → D)
  end;
  intros Hsane Hinvariant Hrelated;
  name_clauses Hinvariant ltac:(fun clauses => continue constr:((Hinvariant, Hrelated, clauses))).

Local Ltac nth_of items n :=
  lazymatch n with
  | O => lazymatch items with (?x, _) => x | ?x :: _ => x end
  | S ?n => lazymatch items with (_, ?items) => nth_of items n | _ :: ?items => nth_of items n end
  end.

Local Ltac using_premises facts points premises :=
  lazymatch premises with
  | [] => linear
  | ?p :: ?premises =>
      lazymatch facts with (_, ?Hrelated, ?clauses) =>
        lazymatch p with
        | Pair ?a ?b =>
            let i := nth_of points a in let j := nth_of points b in pose proof (Hrelated i j)
        | Clause ?n ?a => let H := nth_of clauses n in let i := nth_of points a in pose proof (H i)
        | ?n => let H := nth_of clauses n in let i := nth_of points O in pose proof (H i)
        end
      end;
      using_premises facts points premises
  end.

(** Proves the goal by [H] if that is its very type, and otherwise by [tac]. *)
Local Ltac unchanged_or H tac :=
  let P := type of H in
  lazymatch goal with |- ?Q => tryif constr_eq P Q then exact_no_check H else tac end.

Local Ltac each_clause facts points i clauses needs :=
  lazymatch clauses with
  | tt => exact Logic.I
  | (?H, ?clauses) =>
      let premises := lazymatch needs with ?these :: _ => these | _ => needs end in
      let later := lazymatch needs with _ :: ?later => later | _ => needs end in
      split;
      [ unchanged_or (H i) ltac:(pose proof (H i); using_premises facts points premises)
      | each_clause facts points i clauses later ]
  end.

Local Ltac keep_invariant facts needs points :=
  let i := nth_of points O in
  lazymatch facts with (?Hinvariant, _, ?clauses) =>
    unchanged_or (Hinvariant i) ltac:(idtac; each_clause facts points i clauses needs)
  end.

Local Ltac each_step finish :=
  lazymatch goal with
  | |- arrives ?points ?P => change_no_check P; finish points
  | |- True => exact Logic.I
  | |- _ ∧ _ => split; each_step finish
  | |- False → _ => intros []
  | |- True → _ => intros _; each_step finish
  | |- ?x = _ → _ => first [is_var x; intros -> | intro]; each_step finish
  | |- _ => intro; each_step finish
  end.

Local Ltac steps facts needs :=
  reduce_goal; each_step ltac:(fun points => keep_invariant facts needs points).

Local Ltac each_operation facts groups :=
  lazymatch groups with
  | [] => exact Logic.I
  | ?needs :: ?groups => split; [steps facts needs|each_operation facts groups]
  end.

Local Ltac at_start :=
  intros ?i; reduce_goal;
  repeat lazymatch goal with |- context [same ?i ?j] =>
    generalize (same_cases i j); generalize (same i j); intros ? ?
  end;
  split_and?; linear.

(** Proves [inductive]. [operations] has the premises of every clause for each operation, and
    [stale] has them for a thread that becomes stale. *)
Ltac check_steps operations stale :=
  split; [at_start|];
  open_state ltac:(fun facts => split; [hnf; each_operation facts operations|steps facts stale]).

(** Proves [concludes], from the premises for the subject's step and those for the end. *)
Ltac check_ends subject last :=
  open_state ltac:(fun facts =>
    lazymatch goal with |- _ ∧ (if ?stops then _ else _) =>
      lazymatch eval compute in stops with
      | true => reduce_goal; each_step ltac:(fun points => using_premises facts points last)
      | false =>
          split; [steps facts subject|];
          reduce_goal; each_step ltac:(fun points => using_premises facts points last)
      end
    end).

Local Lemma ensures_by {M q P subject} V I :
  Nat.ltb (v_cell V) (length (mc_initials M)) &&
    (negb (stops M q) || Nat.eqb (m_cell subject) (v_cell V)) = true →
  inductive M V q subject I → concludes M V q subject I P → ensures M q P subject.
Proof.
  intros [?%Nat.ltb_lt Hcell]%andb_true_iff ??. right. exists V, I. split_and!; [done| |done..].
  intros Hstops. rewrite Hstops in Hcell. by apply Nat.eqb_eq.
Qed.

(** Leaves [inductive] and [concludes]. *)
Ltac by_invariant V I := refine (ensures_by V I _ _ _); [reflexivity|..].

(** For a move whose conditions alone settle the matter. *)
Ltac by_arithmetic := left; intros ?c; reduce_goal; linear.

(** One goal for each move of the subject. *)
Ltac each_move :=
  hnf; cbv beta;
  repeat lazymatch goal with |- _ ∧ _ => split | |- True => exact Logic.I end.

(** Proves that a lemma's statement says of the frame what its proof says of the counts. *)
Ltac same_fact :=
  let Hagrees := fresh "Hagrees" in
  intros ?v ?c ?frame Hagrees; cbv beta; read_counts Hagrees; exact (λ H, H).

(** Proves [given] from the hypotheses. *)
Ltac give_lemmas :=
  hnf; lazymatch goal with |- True => exact Logic.I | |- _ => split; [assumption|give_lemmas] end.
