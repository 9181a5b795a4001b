(** Summing a finitely supported function, as a lemma sums a local resource over all threads. *)
From Tied.prelude Require Export finsupp.

Lemma mop_swap {M : monoid} (x y z : M) : x ⊕ (y ⊕ z) = y ⊕ (x ⊕ z).
Proof. by rewrite !mop_assoc, (mop_comm x). Qed.

Section summation.
  Context `{Countable K} {M : monoid}.
  Implicit Types (f g : finsupp_monoid K M) (m : gmap K M) (k : K).

  Local Notation sum := (map_fold (λ (_ : K) (x y : M), x ⊕ y) munit).
  Definition fs_sum (f : finsupp K M) : M := sum (fs_map f).

  Local Lemma sum_insert m k x : m !! k = None → sum (<[k := x]> m) = x ⊕ sum m.
  Proof. apply (map_fold_insert_L (λ _ x y, x ⊕ y)). intros. apply mop_swap. Qed.

  Local Lemma sum_delete m k : sum m = default munit (m !! k) ⊕ sum (delete k m).
  Proof.
    destruct (m !! k) as [x|] eqn:Hk; simpl; [|by rewrite mop_unit_l, delete_notin].
    by rewrite <-(sum_insert _ k), insert_delete_id by apply lookup_delete_eq || done.
  Qed.

  Local Lemma sum_pointwise m m1 m2 :
    (∀ k, default munit (m !! k) = default munit (m1 !! k) ⊕ default munit (m2 !! k)) →
    sum m = sum m1 ⊕ sum m2.
  Proof.
    (* Take the keys of all three maps out one by one. *)
    assert (∀ k, k ∉ elements (dom m ∪ dom m1 ∪ dom m2) →
      m !! k = None ∧ m1 !! k = None ∧ m2 !! k = None) as Hkeys.
    { intros k. rewrite elem_of_elements, !not_elem_of_union, !not_elem_of_dom. tauto. }
    revert Hkeys. generalize (elements (dom m ∪ dom m1 ∪ dom m2)); intros keys. revert m m1 m2.
    induction keys as [|k keys IH]; intros m m1 m2 Hkeys Hsum.
    - assert (m = ∅ ∧ m1 = ∅ ∧ m2 = ∅) as (-> & -> & ->).
      { split_and!; apply map_empty; intros k; apply (Hkeys k), not_elem_of_nil. }
      by rewrite map_fold_empty, mop_unit_l.
    - rewrite (sum_delete m k), (sum_delete m1 k), (sum_delete m2 k), Hsum.
      rewrite (IH (delete k m) (delete k m1) (delete k m2)).
      + rewrite <-!mop_assoc. f_equal. apply mop_swap.
      + intros j Hj. destruct (decide (k = j)) as [->|Hne]; [by rewrite !lookup_delete_eq|].
        rewrite !lookup_delete_ne by done. by apply Hkeys, not_elem_of_cons.
      + intros j. destruct (decide (k = j)) as [->|Hne]; [|by rewrite !lookup_delete_ne].
        rewrite !lookup_delete_eq. symmetry. apply mop_unit_l.
  Qed.

  Lemma fs_sum_op f g : fs_sum (f ⊕ g) = fs_sum f ⊕ fs_sum g.
  Proof. apply sum_pointwise, fs_get_op. Qed.

  Lemma fs_sum_unit : fs_sum (@munit (finsupp_monoid K M)) = munit.
  Proof.
    apply (mop_cancel (fs_sum (@munit (finsupp_monoid K M)))). by rewrite <-fs_sum_op, !mop_unit_r.
  Qed.

  Lemma fs_sum_single k (x : M) : fs_sum (fs_single k x) = x.
  Proof.
    unfold fs_sum. rewrite (sum_pointwise _ {[k := x]} ∅).
    - rewrite <-insert_empty, sum_insert, map_fold_empty by done. by rewrite !mop_unit_r.
    - intros j. rewrite lookup_empty. etrans; [apply fs_get_of|symmetry; apply mop_unit_r].
  Qed.

  Lemma fs_sum_two f j k : j ≠ k → ∃ rest, fs_sum f = fs_get f j ⊕ fs_get f k ⊕ rest.
  Proof.
    intros Hne. eexists. unfold fs_sum.
    by rewrite (sum_delete _ j), (sum_delete (delete j _) k), lookup_delete_ne, mop_assoc.
  Qed.

  (** What can be taken out at every key can be taken out of the whole. *)
  Lemma fs_divides f g : (∀ k, ∃ z, fs_get g k = fs_get f k ⊕ z) → ∃ h, g = f ⊕ h.
  Proof.
    intros Hpointwise.
    assert (∀ keys : list K, ∃ m, ∀ k,
      (k ∈ keys → fs_get g k = fs_get f k ⊕ default munit (m !! k)) ∧
      (k ∉ keys → m !! k = fs_map g !! k)) as Hrest.
    { induction keys as [|j keys [m IH]]; [exists (fs_map g); by split; [intros ?%elem_of_nil|]|].
      destruct (Hpointwise j) as [z Hz]. exists (<[j := z]> m); intros k. rewrite elem_of_cons.
      destruct (decide (j = k)) as [->|Hne]; [rewrite lookup_insert_eq; tauto|].
      rewrite lookup_insert_ne by done. destruct (IH k). naive_solver. }
    destruct (Hrest (elements (dom (fs_map f)))) as [m Hm]. exists (fs_of m).
    apply fs_ext; intros k. rewrite fs_get_op, fs_get_of. destruct (Hm k) as [Hin Hout].
    destruct (decide (k ∈ elements (dom (fs_map f)))) as [Hk|Hk]; [by apply Hin|].
    rewrite Hout by done. rewrite elem_of_elements, not_elem_of_dom in Hk.
    unfold fs_get at 2. rewrite Hk. symmetry. apply mop_unit_l.
  Qed.
End summation.
Global Arguments fs_sum : simpl never.
