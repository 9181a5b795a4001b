(** Counting the tokens of a table. The members of a bag are its indexed keys. *)
From Tied.prelude Require Import arith.
From Tied.spec Require Export entries indexed tally.
From Tied.abstraction Require Export linking.
Local Open Scope Z_scope.

Section counted.
  (** Each kind has its name, and whether it is a bag. *)
  Context (names : list (string * bool)).

  Definition distinct : Prop := bool_decide (NoDup (map (λ p, family p.1) names)) = true.

  Definition counted (single whole : string → Z) (x : key) : Z :=
    match nth_error names (key_kind x), x with
    | Some (name, false), All _ => single name
    | Some (name, true), All _ => whole (family name)
    | Some (name, true), At _ i => single (indexed name i)
    | _, _ => 0
    end.

  Inductive spells : amounts → list item → Prop :=
    | spells_nil : spells [] []
    | spells_tokens k name n l items : nth_error names k = Some (name, false) →
        spells l items → spells ((name, n) :: l) (Tokens k (Z.max 0 n) :: items)
    | spells_member k name i n l items : nth_error names k = Some (name, true) →
        spells l items → spells ((indexed name i, n) :: l) (Members k i (Z.max 0 n) :: items).

  Local Lemma same_kind j k name name' (bag bag' : bool) :
    distinct → nth_error names j = Some (name, bag) → nth_error names k = Some (name', bag') →
    j = k ∧ (name, bag) = (name', bag') ∨
    j ≠ k ∧ ∀ a b, family a = family name → family b = family name' →
      String.eqb b a = false ∧ String.eqb (family a) (family name') = false.
  Proof.
    intros Hnodup%bool_decide_eq_true%NoDup_ListNoDup Hj Hk.
    destruct (decide (j = k)); [left; split; congruence|right]. split; [done|].
    enough (family name ≠ family name') by (intros a b ??; split; apply String.eqb_neq; congruence).
    apply (map_nth_error (λ p, family p.1)) in Hj, Hk. simpl in Hj, Hk. intros Hsame.
    enough (j = k) by done. apply (proj1 (NoDup_nth_error _) Hnodup); [|congruence].
    apply nth_error_Some. congruence.
  Qed.

  Lemma spells_counted l items x :
    distinct → spells l items → counted (amount l) (amount_all l) x = items_count items x.
  Proof.
    intros Hdistinct. unfold counted. destruct (nth_error names (key_kind x)) as [[b bag]|] eqn:Hx.
    2:{ induction 1; [done|..]; rewrite items_count_cons; unfold weight; simpl;
          (destruct (Nat.eqb_spec k (key_kind x)); [congruence|done]). }
    induction 1 as [|k name n l items Hk _ IH|k name i n l items Hk _ IH];
      [by destruct bag, x|..]; rewrite items_count_cons, <-IH; unfold weight; cbn [item_kind];
      destruct (same_kind _ _ _ _ _ _ Hdistinct Hk Hx) as [[-> [= <- <-]]|[->%Nat.eqb_neq Hapart]];
      rewrite ?Nat.eqb_refl; cbn [amount amount_all].
    - destruct x; [by rewrite String.eqb_refl|done].
    - destruct bag, x as [|? j]; [by rewrite (proj2 (Hapart name b eq_refl eq_refl))| | |done].
      + by rewrite (proj1 (Hapart name _ eq_refl (family_indexed b j))).
      + by rewrite (proj1 (Hapart name b eq_refl eq_refl)).
    - destruct x as [|? j]; [by rewrite family_indexed, String.eqb_refl|].
      rewrite indexed_eqb, Z.eqb_sym. unfold same. destruct (i =? j); simpl; lia.
    - specialize (Hapart (indexed name i)). rewrite family_indexed in *.
      destruct bag, x as [|? j]; [by rewrite (proj2 (Hapart b eq_refl eq_refl))| | |done].
      + by rewrite (proj1 (Hapart _ eq_refl (family_indexed b j))).
      + by rewrite (proj1 (Hapart b eq_refl eq_refl)).
  Qed.
End counted.

Section table.
  Context (T : table) (names : list (string * bool)).

  Local Definition side (local : bool) (r : tokens) : census :=
    counted names (λ k, if Bool.eqb (tb_local T k) local then count r k else 0) (count_all r).

  Local Lemma side_measures local : measures (side local).
  Proof.
    unfold side, counted. split.
    - intros a b x. repeat case_match; by rewrite ?count_op, ?count_all_op.
    - intros a x. unfold count_all. repeat case_match; auto using count_nonneg with lia.
    - intros a k i j Hne. simpl. destruct (nth_error names k) as [[b []]|]; [|by case_match;
        [apply count_nonneg|]|done].
      assert (count a (indexed b i) + count a (indexed b j) ≤ count_all a (family b)).
      { apply two_le_count_all; [by intros ?%indexed_inj|apply family_indexed..]. }
      pose proof (count_nonneg a (indexed b i)). pose proof (count_nonneg a (indexed b j)).
      repeat case_match; lia.
  Qed.

  Local Definition bound_key (x : key) : bool :=
    match nth_error names (key_kind x), x with
    | Some (name, false), All _ => tb_local T name
    | Some (name, true), All _ => false
    | Some (name, true), At _ i => tb_local T (indexed name i)
    | _, _ => true
    end.

  Local Definition tallies (ω : total (table_spec T)) := counted names (tally ω) (tally_all ω).

  Local Lemma tallies_parts ω x : tallies ω x = side false ω.1 x + side true (fs_sum ω.2) x.
  Proof.
    unfold tallies, side, counted, tally, tally_all, global_count.
    destruct (nth_error _ _) as [[b []]|], x; try done; rewrite local_count_sum;
      destruct (tb_local T _); simpl; lia.
  Qed.

  Local Lemma bound_not_global g x : bound_key x = true → side false g x = 0.
  Proof.
    unfold bound_key, side, counted. destruct (nth_error _ _) as [[b []]|], x; done || by intros ->.
  Qed.

  Definition table_counting (_ : distinct names) : counting (table_spec T) :=
    Counting (table_spec T) bound_key (side false) (side true) tallies
      (side_measures false) (side_measures true) tallies_parts bound_not_global.

  Context (Hdistinct : distinct names).
  Notation C := (table_counting Hdistinct).

  Lemma table_denotes l spelt items :
    spells names l spelt → (∀ x, items_count spelt x = items_count items x) →
    denotes C items (split_amounts T l).
  Proof.
    intros Hspells Hsame x.
    rewrite <-Hsame, <-(spells_counted names l), <-(c_total_tie _ 0%nat) by done.
    change (c_total C) with tallies. unfold tallies, counted.
    repeat case_match; by rewrite ?tally_tie, ?tally_all_tie.
  Qed.

  Lemma table_start items :
    forallb (λ p, negb (tb_local T p.1)) (tb_start T) = true →
    denotes C items (split_amounts T (tb_start T)) →
    ∀ x, c_global C (spec_start (table_spec T)) x = items_count items x.
  Proof.
    intros Hglobal Hitems x. rewrite <-Hitems. unfold c_amount.
    enough (∀ l : spec_local (table_spec T), l = (split_amounts T (tb_start T)).2 → l = munit)
      as Hnone.
    { rewrite (Hnone (snd _)), (measures_unit _ _ (c_thread_measures _ C)) by done.
      symmetry. apply Z.add_0_r. }
    intros ? ->.
    apply count_ext; intros k. unfold split_amounts; cbn [snd]. rewrite count_tokens_of, count_unit.
    destruct (tb_local T k) eqn:Hk; [|done]. clear Hitems.
    induction (tb_start T) as [|[k' n] l IH]; [done|]. simpl in *.
    apply andb_true_iff in Hglobal as [Hk' ?].
    destruct (String.eqb_spec k k') as [<-|]; [by rewrite Hk in Hk'|by auto].
  Qed.

  Lemma table_lists o enabled pre moves :
    tb_pre T o = Some pre → each_result C (split_amounts T) o enabled pre (tb_post T o) moves →
    lists C o enabled moves.
  Proof.
    intros Hpre. apply lists_intro; [|done]. simpl. rewrite Hpre.
    destruct (op_fits _ _); [by intros r [= <-]|done].
  Qed.
End table.

Fixpoint position (names : list (string * bool)) (name : string) : nat :=
  match names with
  | [] => O
  | p :: names => if String.eqb p.1 name then O else S (position names name)
  end.

Local Ltac spell :=
  lazymatch goal with
  | |- spells _ [] _ => apply spells_nil
  | |- spells ?names ((indexed ?name _, _) :: _) _ =>
      let k := eval vm_compute in (position names name) in
      refine (spells_member names k _ _ _ _ _ eq_refl _); spell
  | |- spells ?names ((?name, _) :: _) _ =>
      let k := eval vm_compute in (position names name) in
      refine (spells_tokens names k _ _ _ _ eq_refl _); spell
  end.

Local Ltac denote :=
  lazymatch goal with |- denotes ?C ?items (split_amounts _ ?l) =>
    let spelt := eval hnf in l in
    lazymatch eval red in C with table_counting ?T ?names ?Hdistinct =>
      eapply (table_denotes T names Hdistinct spelt);
      [spell|apply same_items; reduce_goal; split_and?; first [reflexivity|splitting.sparing arith]]
    end
  end.

(** Proves [lists], given what the table says of the operation. *)
Ltac list_moves Hpre Hpost :=
  lazymatch goal with |- lists ?C _ _ _ =>
    lazymatch eval red in C with table_counting ?T ?names ?Hdistinct =>
      refine (table_lists T names Hdistinct _ _ _ _ Hpre _);
      change (table_counting T names Hdistinct) with C
    end
  end;
  find_moves ltac:(idtac; denote) Hpost.

Ltac same_start :=
  lazymatch goal with |- ∀ x, c_global ?C _ x = _ =>
    lazymatch eval red in C with table_counting ?T ?names ?Hdistinct =>
      refine (table_start T names Hdistinct _ eq_refl _);
      change (table_counting T names Hdistinct) with C; denote
    end
  end.
