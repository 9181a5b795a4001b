(** How the abstraction sees a tied resource: as a number for each kind of token, and for each
    member of a bag. Kinds are named by their position in the specification. *)
From Tied.prelude Require Export base.
Local Open Scope Z_scope.

Inductive key := All (k : nat) | At (k : nat) (i : Z).
Definition key_kind (x : key) : nat := match x with All k | At k _ => k end.
Notation census := (key → Z).

(** [n] tokens of a kind, or [n] copies of the member [i] of a bag. *)
Inductive item := Tokens (k : nat) (n : Z) | Members (k : nat) (i n : Z).
Definition item_kind (it : item) : nat := match it with Tokens k _ | Members k _ _ => k end.

Definition same (i j : Z) : Z := if i =? j then 1 else 0.

Definition weight (it : item) (x : key) : option Z :=
  if Nat.eqb (item_kind it) (key_kind x) then
    match it, x with
    | (Tokens _ n | Members _ _ n), All _ => Some n
    | Members _ i n, At _ j => Some (n * same i j)
    | Tokens _ _, At _ _ => None
    end
  else None.

(** Adds or subtracts. A count that no item touches computes to [n] itself, so that a clause
    about it needs no arithmetic. *)
Fixpoint shifted (f : Z → Z → Z) (items : list item) (x : key) (n : Z) : Z :=
  match items with
  | [] => n
  | it :: items => shifted f items x (match weight it x with Some w => f n w | None => n end)
  end.
Definition items_count (items : list item) (x : key) : Z := shifted Z.add items x 0.

(** [Forall], by computation. *)
Fixpoint each {A} (xs : list A) (P : A → Prop) : Prop :=
  match xs with [] => True | x :: xs => P x ∧ each xs P end.

Lemma each_forall {A} (xs : list A) P : each xs P ↔ ∀ x, x ∈ xs → P x.
Proof. rewrite <-Forall_forall. induction xs; simpl; rewrite ?Forall_nil, ?Forall_cons; tauto. Qed.

Lemma each_intro {A} (xs : list A) (P : A → Prop) : (∀ x, P x) → each xs P.
Proof. intros HP. by apply each_forall. Qed.

Lemma same_cases i j : i = j ∧ same i j = 1 ∨ i ≠ j ∧ same i j = 0.
Proof. unfold same. destruct (Z.eqb_spec i j); auto. Qed.

Lemma shifted_add items x n : shifted Z.add items x n = n + items_count items x.
Proof.
  unfold items_count. revert n. induction items as [|it items IH]; intros n; simpl; [lia|].
  destruct (weight it x) as [w|]; [rewrite (IH (n + w)), (IH (0 + w)); lia|apply IH].
Qed.

Lemma items_count_cons it items x :
  items_count (it :: items) x = default 0 (weight it x) + items_count items x.
Proof. unfold items_count at 1; simpl. rewrite shifted_add. destruct (weight it x); simpl; lia. Qed.

Lemma shifted_sub items x n : shifted Z.sub items x n = n - items_count items x.
Proof.
  revert n. induction items as [|it items IH]; intros n; [cbn; lia|].
  rewrite items_count_cons. simpl. rewrite IH. destruct (weight it x); simpl; lia.
Qed.

Lemma items_count_app l l' x : items_count (l ++ l') x = items_count l x + items_count l' x.
Proof. induction l; simpl; rewrite ?items_count_cons; [done|lia]. Qed.

(** Two lists of items need only be compared at the kinds that they mention. *)
Lemma same_items l l' :
  each (map item_kind (l ++ l')) (λ k, items_count l (All k) = items_count l' (All k) ∧
    ∀ i, items_count l (At k i) = items_count l' (At k i)) →
  ∀ x, items_count l x = items_count l' x.
Proof.
  rewrite each_forall. intros Hsame x.
  destruct (decide (key_kind x ∈ map item_kind (l ++ l'))) as [[??]%Hsame|Habsent];
    [by destruct x|].
  assert (∀ items, key_kind x ∉ map item_kind items → items_count items x = 0) as Hzero.
  { induction items as [|it items IH]; [done|]. intros [??]%not_elem_of_cons.
    rewrite items_count_cons, IH by done. unfold weight.
    by destruct (Nat.eqb_spec (item_kind it) (key_kind x)); [congruence|]. }
  rewrite map_app, not_elem_of_app in Habsent. by rewrite !Hzero by apply Habsent.
Qed.
