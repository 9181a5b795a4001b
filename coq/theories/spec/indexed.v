(** Tokens that are indexed by an integer, as tickets are. Each index gives a token of its own in
    a table, and those of one name are a family. *)
From Tied.spec Require Export tally.
Local Open Scope Z_scope.

Local Notation mark := (Ascii.Ascii true true false false false true false false). (* # *)
Definition index_digit (b : bool) := Ascii.Ascii b false false false true true false false.

Fixpoint index_bits (p : positive) : string :=
  match p with
  | xH => ""
  | xO p => String (index_digit false) (index_bits p)
  | xI p => String (index_digit true) (index_bits p)
  end.
Definition index_text (i : Z) : string :=
  match i with Z0 => "" | Zpos p => index_bits p~0 | Zneg p => index_bits p~1 end.

Fixpoint indexed (b : string) (i : Z) : string :=
  match b with "" => String mark (index_text i) | String c b => String c (indexed b i) end.

(** The name without its index. *)
Fixpoint family (k : string) : string :=
  match k with
  | "" => ""
  | String c k => if Ascii.eqb c mark then "" else String c (family k)
  end.

Local Lemma index_bits_inj p q : index_bits p = index_bits q → p = q.
Proof. revert q. induction p; intros [q|q|] ?; simplify_eq/=; f_equal; auto. Qed.

Lemma indexed_inj b i j : indexed b i = indexed b j → i = j.
Proof.
  induction b as [|c b IH]; simpl; intros [= Hsame]; [|by apply IH].
  destruct i, j; simplify_eq/=; f_equal; by apply index_bits_inj.
Qed.

Lemma indexed_eqb b i j : String.eqb (indexed b i) (indexed b j) = (i =? j).
Proof.
  destruct (Z.eqb_spec i j) as [->|Hne]; [apply String.eqb_refl|].
  apply String.eqb_neq. by intros ?%indexed_inj.
Qed.

Lemma family_indexed b i : family (indexed b i) = family b.
Proof. induction b as [|c b IH]; simpl; [done|]. by rewrite IH. Qed.
Global Arguments indexed : simpl never.

(** Decides each comparison of two keys in the goal, or turns it into one of their indices. *)
Ltac compare_keys :=
  rewrite ?indexed_eqb, ?family_indexed;
  repeat match goal with
  | |- context [String.eqb ?k ?k'] =>
      first [change (String.eqb k k') with true | change (String.eqb k k') with false]
  end.

(** * The size of a family *)

Definition only_family (b : string) (x : tokens) : tokens :=
  fs_of (M:=nat_monoid) (map_imap
    (λ k (n : nat_monoid), Some (if String.eqb (family k) b then n else 0%nat)) (fs_map x)).

Local Lemma get_only b x k :
  fs_get (only_family b x) k = if String.eqb (family k) b then fs_get x k else 0%nat.
Proof.
  unfold only_family. rewrite fs_get_of, map_lookup_imap. unfold fs_get.
  simpl. destruct (_ !! k); simpl; by destruct (String.eqb _ _).
Qed.

Definition count_all (x : tokens) (b : string) : Z := Z.of_nat (fs_sum (only_family b x)).

Fixpoint amount_all (l : amounts) (b : string) : Z :=
  match l with
  | [] => 0
  | (k, n) :: l => if String.eqb (family k) b then Z.max 0 n + amount_all l b else amount_all l b
  end.

Lemma count_all_op x y b : count_all (x ⊕ y) b = count_all x b + count_all y b.
Proof.
  unfold count_all. assert (only_family b (x ⊕ y) = only_family b x ⊕ only_family b y) as ->.
  { apply fs_ext; intros k. unfold tokens. rewrite fs_get_op, !get_only. unfold tokens.
    rewrite fs_get_op. by destruct (String.eqb _ _). }
  unfold tokens. rewrite fs_sum_op. apply Nat2Z.inj_add.
Qed.

Lemma count_all_unit b : count_all munit b = 0.
Proof. pose proof (count_all_op munit munit b) as Hsum. rewrite mop_unit_l in Hsum. lia. Qed.

Local Lemma count_all_single k (n : nat) b :
  count_all (fs_single (M:=nat_monoid) k n) b = if String.eqb (family k) b then Z.of_nat n else 0.
Proof.
  unfold count_all.
  assert (only_family b (fs_single (M:=nat_monoid) k n) =
    fs_single (M:=nat_monoid) k (if String.eqb (family k) b then n else 0%nat)) as ->.
  { apply fs_ext; intros k'. rewrite get_only, !fs_get_single.
    case_decide; subst; by destruct (String.eqb _ _). }
  rewrite fs_sum_single. by destruct (String.eqb _ _).
Qed.

Local Lemma count_all_split T l b :
  count_all (split_amounts T l).1 b + count_all (split_amounts T l).2 b = amount_all l b.
Proof.
  unfold split_amounts; cbn [fst snd]. induction l as [|[k n] l IH]; cbn [tokens_of amount_all].
  - by rewrite count_all_unit.
  - rewrite !count_all_op, !count_all_single.
    destruct (String.eqb _ _), (tb_local T k); cbn [negb]; lia.
Qed.

Lemma two_le_count_all x k k' b :
  k ≠ k' → family k = b → family k' = b → count x k + count x k' ≤ count_all x b.
Proof.
  intros Hne Hk Hk'. unfold count_all, count.
  destruct (fs_sum_two (M:=nat_monoid) (only_family b x) k k' Hne) as [rest ->].
  rewrite !get_only, Hk, Hk', String.eqb_refl. unfold mop; simpl in *. lia.
Qed.

Section tally_all.
  Context {T : table}.
  Implicit Types ω : total (table_spec T).

  (** The tokens of the family [b], at all indices and in all threads. *)
  Definition tally_all ω (b : string) : Z := count_all ω.1 b + count_all (fs_sum ω.2) b.

  Lemma tally_all_nonneg ω b : 0 ≤ tally_all ω b.
  Proof. unfold tally_all, count_all. lia. Qed.

  Lemma tally_all_op ω ω' b : tally_all (ω ⊕ ω') b = tally_all ω b + tally_all ω' b.
  Proof.
    unfold tally_all. change (ω ⊕ ω').1 with (@mop tokens ω.1 ω'.1).
    change (ω ⊕ ω').2 with (@mop (finsupp_monoid tid tokens) ω.2 ω'.2).
    rewrite fs_sum_op, !count_all_op. simpl. lia.
  Qed.

  Lemma tally_all_unit b : tally_all munit b = 0.
  Proof. pose proof (tally_all_op munit munit b) as Hsum. rewrite mop_unit_l in Hsum. lia. Qed.

  Lemma tally_all_tie t l b :
    tally_all (@tie (table_spec T) t (split_amounts T l)) b = amount_all l b.
  Proof. unfold tally_all, tie; cbn [fst snd]. rewrite fs_sum_single. apply count_all_split. Qed.

  Lemma tally_two_le_all ω b i j :
    family b = b → i ≠ j → tally ω (indexed b i) + tally ω (indexed b j) ≤ tally_all ω b.
  Proof.
    intros Hplain Hne.
    assert (∀ x, count x (indexed b i) + count x (indexed b j) ≤ count_all x b) as Htwo.
    { intros x. apply two_le_count_all; [by intros ?%indexed_inj|by rewrite family_indexed..]. }
    assert (∀ k, tally ω k ≤ count ω.1 k + count (fs_sum ω.2) k) as Hparts.
    { intros k. unfold tally, global_count. rewrite local_count_sum. unfold count.
      destruct (tb_local T k); simpl; lia. }
    pose proof (Htwo ω.1). pose proof (Htwo (fs_sum ω.2)).
    pose proof (Hparts (indexed b i)). pose proof (Hparts (indexed b j)). unfold tally_all. lia.
  Qed.

  Lemma tally_le_all ω b i : family b = b → tally ω (indexed b i) ≤ tally_all ω b.
  Proof.
    intros Hplain. pose proof (tally_two_le_all ω b i (i + 1) Hplain).
    pose proof (tally_nonneg ω (indexed b (i + 1))). lia.
  Qed.
End tally_all.

(** The table in which a token is local if its family is. *)
Definition with_families (T : table) : table :=
  Table (tb_form T) (tb_initial T) (tb_more T) (tb_sourced T) (λ k, tb_local T (family k))
    (tb_start T) (tb_guard T) (tb_pre T) (tb_post T).
