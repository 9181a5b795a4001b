(** Conditions that deny many result rows. [lia] multiplies out the two sides of every [≠], so
    these are kept from it, and split one at a time only while the goal is still open. *)
From Coq Require Import Lia.
From Tied.prelude Require Import arith.
From Tied.spec Require Import entries.
Local Open Scope Z_scope.

Definition postponed (P : Prop) : Prop := P.

Local Lemma postponed_and P Q : postponed (P ∧ Q) → postponed P ∧ postponed Q.
Proof. done. Qed.
Local Lemma postponed_neither P Q : postponed (¬ (P ∨ Q)) → postponed (¬ P) ∧ postponed (¬ Q).
Proof. unfold postponed. tauto. Qed.
Local Lemma postponed_apart x y : postponed (x ≠ y) → x < y ∨ y < x.
Proof. unfold postponed. lia. Qed.
Local Lemma postponed_not_both P Q :
  postponed (¬ (P ∧ Q)) → P ∨ ¬ P → postponed (¬ P) ∨ postponed (¬ Q).
Proof. unfold postponed. tauto. Qed.
Local Lemma decided_true b P : b = true → decides b P → P.
Proof. intros Htrue Hb. by apply Hb. Qed.
Local Lemma postponed_false b P : b = false → decides b P → postponed (¬ P).
Proof. intros -> [_ Hb] HP. by specialize (Hb HP). Qed.

Local Ltac one_at_a_time :=
  lazymatch goal with
  | H : postponed ?P |- _ =>
      lazymatch P with
      | _ ∧ _ => apply postponed_and in H as [? ?]; one_at_a_time
      | ¬ (_ ∨ _) => apply postponed_neither in H as [? ?]; one_at_a_time
      | _ ≠ _ => first [arith | apply postponed_apart in H as [?|?]; one_at_a_time]
      | ¬ (?A ∧ ?B) =>
          first [arith | destruct (postponed_not_both A B H) as [?|?];
                         [clear; lia|clear H; one_at_a_time..]]
      | _ => unfold postponed in H; one_at_a_time
      end
  | _ => arith
  end.

(** Fails unless a hypothesis denies six conditions in a row. *)
Local Ltac postpone :=
  match goal with H : ?P |- _ =>
    lazymatch P with
    | postponed _ => fail
    | context [¬ (((((_ ∨ _) ∨ _) ∨ _) ∨ _) ∨ _)] => change (postponed P) in H
    | context [((((_ ∧ ¬ _) ∧ ¬ _) ∧ ¬ _) ∧ ¬ _) ∧ ¬ _] => change (postponed P) in H
    end
  end.

(** [tac], unless the context has such conditions. *)
Ltac sparing tac :=
  repeat postpone;
  lazymatch goal with
  | _ : postponed _ |- _ =>
      split_and?; try lazymatch goal with |- ¬ _ => intro end; repeat postpone; one_at_a_time
  | _ => tac
  end.

Local Ltac proposition b :=
  lazymatch b with
  | true => constr:(True)
  | false => constr:(False)
  | negb ?b => let P := proposition b in constr:(¬ P)
  | ?b && ?c => let P := proposition b in let Q := proposition c in constr:(P ∧ Q)
  | ?b || ?c => let P := proposition b in let Q := proposition c in constr:(P ∨ Q)
  | ?x =? ?y => constr:(x = y)
  | ?x <=? ?y => constr:(x ≤ y)
  | ?x <? ?y => constr:(x < y)
  end.

(** One goal for each row of a long table, with the rows before it postponed. *)
Ltac split_long_table :=
  lazymatch goal with
  | |- context [if _ then _ else if _ then _ else if _ then _ else if _ then _ else
                if _ then _ else if _ then _ else _] =>
      repeat lazymatch goal with |- context [if ?b then _ else _] =>
        let H := fresh in
        let P := proposition b in
        destruct b eqn:H; [apply (decided_true b P) in H|apply (postponed_false b P) in H];
        lazymatch goal with |- decides _ _ => prove_decides | _ => idtac end
      end
  | _ => idtac
  end.

(** [tac], for which the postponed conditions are a last resort. *)
Ltac without_postponed tac :=
  lazymatch goal with
  | _ : postponed _ |- _ =>
      first [repeat lazymatch goal with H : postponed _ |- _ => clear H end; tac | tac]
  | _ => tac
  end.
