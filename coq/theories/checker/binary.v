(** A table with its tokens counted in binary, so that a large amount is no dearer to compute with
    than a small one. The table's own specification, which counts in [nat], is an image of it. *)
From Tied.checker Require Export images.
From Tied.spec Require Export indexed.

Section mapping.
  Context `{Countable K} {M M' : monoid}.

  Definition fs_imap (f : K → M → M') (x : finsupp K M) : finsupp_monoid K M' :=
    fs_of (map_imap (λ k y, Some (f k y)) (fs_map x)).

  Lemma fs_get_imap f x k : f k munit = munit → fs_get (fs_imap f x) k = f k (fs_get x k).
  Proof.
    intros Hunit. unfold fs_imap. rewrite fs_get_of, map_lookup_imap. unfold fs_get.
    by destruct (fs_map x !! k).
  Qed.

  Context (f : M → M') (Hop : ∀ x y, f (x ⊕ y) = f x ⊕ f y).
  Local Set Default Proof Using "Hop".
  Notation lifted := (fs_imap (λ _, f)).

  Lemma additive_unit : f munit = munit.
  Proof. apply (mop_cancel (f munit)). by rewrite <-Hop, !mop_unit_r. Qed.

  Lemma fs_get_lifted x k : fs_get (lifted x) k = f (fs_get x k).
  Proof. apply fs_get_imap, additive_unit. Qed.

  Lemma lifted_op (x y : finsupp_monoid K M) : lifted (x ⊕ y) = lifted x ⊕ lifted y.
  Proof. apply fs_ext; intros k. by rewrite fs_get_op, !fs_get_lifted, fs_get_op. Qed.

  Lemma lifted_single k y : lifted (fs_single k y) = fs_single k (f y).
  Proof.
    apply fs_ext; intros j. rewrite fs_get_lifted, !fs_get_single.
    case_decide; [done|apply additive_unit].
  Qed.

  Lemma lifted_unit : lifted (@munit (finsupp_monoid K M)) = munit.
  Proof. apply fs_ext; intros k. rewrite fs_get_lifted, !fs_get_unit. apply additive_unit. Qed.

  Lemma fs_sum_lifted x : fs_sum (lifted x) = f (fs_sum x).
  Proof.
    assert (x = fs_of (fs_map x)) as -> by (apply fs_ext; intros k; by rewrite fs_get_of).
    induction (fs_map x) as [|k y m Hfresh IH] using map_ind.
    { change (fs_of ∅) with (@munit (finsupp_monoid K M)).
      by rewrite lifted_unit, !fs_sum_unit, additive_unit. }
    assert (fs_of (<[k := y]> m) = @mop (finsupp_monoid K M) (fs_single k y) (fs_of m)) as ->.
    { apply fs_ext; intros j. rewrite fs_get_op, fs_get_single, !fs_get_of. case_decide; subst.
      - rewrite lookup_insert_eq, Hfresh. symmetry. apply mop_unit_r.
      - by rewrite lookup_insert_ne, mop_unit_l. }
    by rewrite lifted_op, !fs_sum_op, lifted_single, !fs_sum_single, Hop, IH.
  Qed.
End mapping.

Program Definition N_monoid : monoid := {| carrier := N; munit := 0%N; mop := N.add |}.
Solve Obligations with simpl; intros; lia.

Definition binary_tokens : monoid := finsupp_monoid string N_monoid.
Notation binary_total := (binary_tokens * finsupp tid binary_tokens)%type (only parsing).

Fixpoint binary_of (keep : string → bool) (l : amounts) : binary_tokens :=
  match l with
  | [] => munit
  | (k, n) :: l =>
      @mop binary_tokens (fs_single (M:=N_monoid) k (if keep k then Z.to_N n else 0%N))
        (binary_of keep l)
  end.
Definition binary_split (T : table) (l : amounts) : binary_tokens * binary_tokens :=
  (binary_of (λ k, negb (tb_local T k)) l, binary_of (tb_local T) l).

Definition binary_tally (T : table) (ω : binary_total) (k : string) : Z :=
  Z.of_N (fs_get (if tb_local T k then fs_sum ω.2 else ω.1) k).

Definition binary_count_all (x : binary_tokens) (b : string) : Z :=
  Z.of_N (fs_sum (fs_imap (M':=N_monoid)
    (λ k (n : N_monoid), if String.eqb (family k) b then n else 0%N) x)).
Definition binary_tally_all (ω : binary_total) (b : string) : Z :=
  (binary_count_all ω.1 b + binary_count_all (fs_sum ω.2) b)%Z.

Program Definition binary_spec (T : table) : spec := {|
  spec_form := tb_form T;
  spec_initial := tb_initial T;
  spec_more := tb_more T;
  spec_sourced := tb_sourced T;
  spec_global := binary_tokens;
  spec_local := binary_tokens;
  spec_start := (binary_split T (tb_start T)).1;
  spec_guard := (λ holds o ω, holds o (binary_tally T ω)) <$> tb_guard T;
  spec_pre o := if op_fits (length (tb_more T)) o then binary_split T <$> tb_pre T o else None;
  spec_post o v := binary_split T <$> tb_post T o v;
|}.
Next Obligation. intros T o; simpl. destruct (op_fits _ o); [done|by intros []]. Qed.

Definition to_nat (n : N_monoid) : nat_monoid := N.to_nat n.
Definition unary_tokens (x : binary_tokens) : tokens := fs_imap (λ _, to_nat) x.
Definition unary (T : table) (ω : total (binary_spec T)) : total (table_spec T) :=
  (unary_tokens ω.1, fs_imap (λ _, unary_tokens) ω.2).

Local Lemma to_nat_op x y : to_nat (x ⊕ y) = to_nat x ⊕ to_nat y.
Proof. apply N2Nat.inj_add. Qed.
Local Lemma unary_tokens_op x y : unary_tokens (x ⊕ y) = unary_tokens x ⊕ unary_tokens y.
Proof. apply (lifted_op _ to_nat_op). Qed.

Local Lemma unary_binary_of keep l : unary_tokens (binary_of keep l) = tokens_of keep l.
Proof.
  induction l as [|[k n] l IH]; cbn [binary_of tokens_of]; [apply (lifted_unit _ to_nat_op)|].
  rewrite unary_tokens_op, IH. f_equal. etrans; [apply (lifted_single _ to_nat_op)|]. f_equal.
  destruct (keep k); [apply Z_N_nat|done].
Qed.

Local Lemma count_unary x k : count (unary_tokens x) k = Z.of_N (fs_get x k).
Proof. unfold count, unary_tokens. rewrite (fs_get_lifted _ to_nat_op). apply N_nat_Z. Qed.

Local Lemma count_all_unary x b : count_all (unary_tokens x) b = binary_count_all x b.
Proof.
  unfold count_all, binary_count_all. rewrite <-N_nat_Z. f_equal.
  etrans; [|apply (fs_sum_lifted _ to_nat_op)]. f_equal. apply fs_ext; intros k.
  rewrite (fs_get_lifted _ to_nat_op), fs_get_imap by (by destruct (String.eqb _ _)).
  etrans; [apply (fs_get_imap (M:=nat_monoid) (M':=nat_monoid)
    (λ k n, if String.eqb (family k) b then n else 0%nat)); by destruct (String.eqb _ _)|].
  destruct (String.eqb _ _); [apply (fs_get_lifted _ to_nat_op)|done].
Qed.

Local Lemma sum_unary T ω : fs_sum (unary T ω).2 = unary_tokens (fs_sum ω.2).
Proof. apply (fs_sum_lifted _ unary_tokens_op). Qed.

Lemma tally_unary T ω k : tally (unary T ω) k = binary_tally T ω k.
Proof.
  unfold tally, binary_tally. destruct (tb_local T k); [|apply count_unary].
  rewrite local_count_sum, sum_unary. apply count_unary.
Qed.

Lemma tally_all_unary T ω b : tally_all (unary T ω) b = binary_tally_all ω b.
Proof. unfold tally_all, binary_tally_all. rewrite sum_unary. f_equal; apply count_all_unary. Qed.

(** The guard asks only for the amounts of tokens. Without functional extensionality, this has to be
    shown of each guard. *)
Definition reads_amounts (T : table) : Prop :=
  match tb_guard T with
  | Some holds => ∀ o f g, (∀ k, f k = g k) → holds o f = holds o g
  | None => True
  end.

Ltac prove_reads_amounts :=
  hnf;
  lazymatch goal with
  | |- True => exact I
  | |- _ =>
      let Hsame := fresh in
      intros ??? Hsame;
      lazymatch goal with |- ?holds _ _ = _ => unfold holds end;
      cbv zeta; rewrite ?Hsame; reflexivity
  end.

Theorem unary_image T : reads_amounts T → is_image (binary_spec T) (table_spec T) (unary T).
Proof.
  intros Hguard.
  assert (∀ t l, unary T (@tie (binary_spec T) t (binary_split T l)) =
    @tie (table_spec T) t (split_amounts T l)) as Htie.
  { intros t l. apply injective_projections; [apply unary_binary_of|].
    etrans; [apply (lifted_single _ unary_tokens_op)|]. apply (f_equal _ (unary_binary_of _ _)). }
  split; [done..| | | | | |].
  - apply injective_projections; [apply unary_binary_of|apply (lifted_unit _ unary_tokens_op)].
  - intros ω ω'.
    apply injective_projections; [apply unary_tokens_op|apply (lifted_op _ unary_tokens_op)].
  - intros o ω. rewrite table_guard. unfold guard_holds, reads_amounts in *; simpl.
    destruct (tb_guard T); [apply Hguard, tally_unary|done].
  - intros o r; cbn [spec_pre binary_spec table_spec]. destruct (op_fits _ o); [|done].
    intros (l & -> & ->)%fmap_Some. by exists (split_amounts T l).
  - intros o v r; cbn [spec_post binary_spec table_spec].
    intros (l & -> & ->)%fmap_Some. by exists (split_amounts T l).
  - intros o v; cbn [spec_post binary_spec table_spec]. by intros ->%fmap_None.
Qed.
