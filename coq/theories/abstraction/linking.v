(** The tactics that show the generated moves to be those of a specification. *)
From Coq Require Import Lia.
From Tied.prelude Require Import arith.
From Tied.spec Require Import entries.
From Tied.abstraction Require Import splitting.
From Tied.abstraction Require Export theorems.
Local Open Scope Z_scope.

(** Unfolds all but arithmetic. *)
Ltac reduce t :=
  eval cbv -[arrives same not Z.add Z.sub Z.mul Z.opp Z.div Z.modulo Z.le Z.lt Z.max
             Z.land Z.lor Z.lxor Z.b2z Z.eqb Z.leb Z.ltb] in t.
Ltac reduce_goal := lazymatch goal with |- ?P => let Q := reduce P in change_no_check Q end.

(** * Moves *)

Section describes.
  Context {S} (C : counting S) {R : Type} (resource : R → spec_global S * spec_local S).

  Definition describes (o : operation) (v : Z) (pre : R) (post : option R) (m : move) : Prop :=
    m_access m = access_of o v ∧
    match post with Some r => denotes C (m_pre m ++ m_change m) (resource r) | None => True end ∧
    denotes C (m_pre m) (resource pre) ∧
    (∀ c ω, agrees C c ω → guard_holds o ω = true → m_guard m c) ∧
    m_cell m = op_cell o ∧ m_known m = anything.

  Definition each_result o (enabled : bool) pre (post : Z → option R)
      (moves : Z → (move → Prop) → Prop) : Prop :=
    ∀ (Q : move → Prop) v, moves v Q → result_fits o v →
      (if enabled then is_Some (post v) else post v = None) →
      ∃ m, Q m ∧ describes o v pre (post v) m.

  Lemma lists_intro o enabled pre (post : Z → option R) moves :
    (∀ r, spec_pre S o = Some r → r = resource pre) → (∀ v, spec_post S o v = resource <$> post v) →
    each_result o enabled pre post moves → lists C o enabled moves.
  Proof.
    intros Hpre Hpost Hresults Q v Hmoves Hfits Henabled. rewrite Hpost in Henabled.
    destruct (Hresults Q v) as (m & ? & ? & Hafter & ? & ? & ? & Hknown); [done..| |].
    { destruct enabled; [by apply fmap_is_Some in Henabled|by apply fmap_None in Henabled]. }
    exists m. split; [done|]. split; [done|done|by intros r ->%Hpre| |done|by rewrite Hknown].
    intros r. rewrite Hpost. destruct (post v); [by intros [= <-]|done].
  Qed.
End describes.

Local Lemma found_move {Q D : move → Prop} {m} : Q m → D m → ∃ m, Q m ∧ D m.
Proof. eauto. Qed.

Local Ltac same_numbers :=
  first
    [ reflexivity
    | lazymatch goal with
      | |- @eq Z _ _ => arith
      | |- Some _ = Some _ => apply f_equal; same_numbers
      | |- Access _ _ ?m = Access _ _ ?m => apply f_equal3; same_numbers
      end ].

Local Ltac boolean P :=
  lazymatch P with
  | True => constr:(true)
  | False => constr:(false)
  | ¬ ?P => let b := boolean P in constr:(negb b)
  | ?P ∧ ?Q => let b := boolean P in let c := boolean Q in constr:(b && c)
  | ?P ∨ ?Q => let b := boolean P in let c := boolean Q in constr:(b || c)
  | ?x = ?y => constr:(x =? y)
  | ?x ≤ ?y => constr:(x <=? y)
  | ?x < ?y => constr:(x <? y)
  end.

(** Replaces the counts [c] by those of the resource that they agree with. *)
Ltac read_counts Hagrees :=
  lazymatch type of Hagrees with agrees _ ?c _ =>
    repeat lazymatch goal with |- context [c ?x] => rewrite (Hagrees x) end
  end.

Local Ltac same_guard :=
  let Hagrees := fresh "Hagrees" in
  let Hguard := fresh "Hguard" in
  intros ?c ?ω Hagrees Hguard; cbv beta iota delta [m_guard Row anything]; read_counts Hagrees;
  lazymatch goal with
  | |- True => exact Logic.I
  | |- ?P => let b := boolean P in refine (proj1 (_ : decides b P) Hguard); prove_decides
  end.

(** The last move comes first: it is the one with a long condition, if any is. [lia] would
    multiply out the implications of [Hmoves], of which [rest] is a part. *)
Local Ltac find_move denote Hmoves rest :=
  first
    [ let later := constr:(proj2 rest) in find_move denote Hmoves later
    | refine (found_move (proj1 rest _) _); clear Hmoves;
      [ sparing arith
      | split;
        [ unfold access_of; cbn [op_reads op_written op_mode apply_update];
          repeat match goal with H : ?b = _ |- context [if ?b then _ else _] => rewrite H end;
          reduce_goal; same_numbers
        | split; [first [exact Logic.I|denote]|];
          split; [denote|split; [same_guard|split; reflexivity]] ] ] ].

(** Proves [each_result], given the operation's rows. [denote] proves [denotes]. *)
Ltac find_moves denote Hpost :=
  let Hmoves := fresh "Hmoves" in
  intros ?Q ?v Hmoves; hnf in Hmoves; rewrite Hpost; split_long_table;
  try lazymatch goal with |- context [describes _ _ ?o ?v] =>
    lazymatch eval cbn [bare] in (bare o) with Cas _ _ ?old _ => destruct (v =? old) eqn:? end
  end;
  cbn [result_fits op_reads];
  repeat lazymatch goal with |- context [if ?b then _ else _] => destruct b eqn:? end;
  intros ?Hfits ?Henabled;
  first [ discriminate | by destruct Henabled
        | without_postponed ltac:(idtac; find_move denote Hmoves Hmoves)
        | exfalso; clear Hmoves; sparing arith ].

(** * Lemmas that a proof assumes *)

(** [use] has their positions in the list. *)
Definition given (lemmas : list Prop) (use : list nat) : Prop := each use (λ n, nth n lemmas True).
Definition assumed (use : list nat) (n : nat) (P : Prop) : Prop :=
  if existsb (Nat.eqb n) use then P else True.

Local Lemma assumed_intro {lemmas use} n (P : Prop) :
  given lemmas use → (nth n lemmas True → P) → assumed use n P.
Proof.
  intros Hgiven HP. unfold assumed. destruct (existsb _ _) eqn:Hused; [|done].
  apply existsb_exists in Hused as (k & ?%elem_of_list_In & ->%Nat.eqb_eq).
  by apply HP, (proj1 (each_forall _ _) Hgiven).
Qed.

(** Proves [knows]. [instance] applies a lemma to the operation's parameters. *)
Ltac recall_lemmas Hgiven instance :=
  let t := fresh "t" in let v := fresh "v" in let pre := fresh "pre" in
  let frame := fresh "frame" in let Hpre := fresh "Hpre" in let Hlemma := fresh "Hlemma" in
  let Hconsistent := fresh "Hconsistent" in let Hagrees := fresh "Hagrees" in
  intros t v pre frame Hpre Hconsistent ?c Hagrees; hnf;
  repeat lazymatch goal with |- _ ∧ _ =>
    split; [refine (assumed_intro _ _ Hgiven _); intros Hlemma; read_counts Hagrees;
            let Hstated := instance Hlemma in exact (Hstated t v pre frame Hpre Hconsistent)|]
  end;
  exact Logic.I.

(** The audit applies a proof to the lemmas that it assumes. *)
Definition rests_on (P : Prop) (proof : P) : P := proof.

(** * The rest of a machine *)

(** One goal for each of [n] kinds, which [tac] proves, and one for the positions beyond them. *)
Ltac each_kind n tac :=
  let k := fresh "k" in
  let rec go n :=
    lazymatch n with O => destruct k; tac | S ?n => destruct k as [|k]; [tac|go n] end in
  intros [k|k ?i]; go n.

Ltac same_locals :=
  lazymatch goal with |- ∀ x, is_local ?M x = true → _ =>
    let n := eval compute in (length (mc_local M)) in
    each_kind n ltac:(idtac; first [exact (λ H, H)|intros ?H; discriminate|reflexivity])
  end.
