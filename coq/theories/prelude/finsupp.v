(** Functions into a monoid that give the unit almost everywhere. The representation is
    canonical, so that they are equal when they agree pointwise, without an axiom. *)
From Tied.prelude Require Export monoid.

Section finsupp.
  Context `{Countable K} {M : monoid}.

  Definition canonical (m : gmap K M) : Prop := map_Forall (λ _ x, x ≠ munit) m.
  Record finsupp := Finsupp {
    fs_map : gmap K M;
    fs_canonical : bool_decide (canonical fs_map);
  }.

  Definition fs_get (f : finsupp) (k : K) : M := default munit (fs_map f !! k).

  Lemma fs_ext f g : (∀ k, fs_get f k = fs_get g k) → f = g.
  Proof.
    destruct f as [m Hm], g as [n Hn]; unfold fs_get; simpl; intros Heq.
    assert (m = n) as ->; [|f_equal; apply proof_irrel].
    apply bool_decide_unpack in Hm, Hn. apply map_eq; intros k.
    specialize (Heq k). specialize (Hm k). specialize (Hn k).
    destruct (m !! k), (n !! k); naive_solver.
  Qed.

  Definition non_unit (x : M) : option M := if decide (x = munit) then None else Some x.

  Program Definition fs_of (m : gmap K M) : finsupp := Finsupp (omap non_unit m) _.
  Next Obligation.
    intros m. apply bool_decide_pack. intros k x (y & Hy & _)%lookup_omap_Some.
    unfold non_unit in Hy. case_decide; congruence.
  Qed.

  Lemma fs_get_of m k : fs_get (fs_of m) k = default munit (m !! k).
  Proof.
    unfold fs_get; simpl. rewrite lookup_omap. destruct (m !! k); [|done].
    unfold non_unit; simpl. by case_decide.
  Qed.

  Definition fs_single (k : K) (x : M) : finsupp := fs_of {[k := x]}.

  (** The sum has an opaque proof of its own, about its operands. Coq compares that first, and so
      tells two sums apart at once. To compare the merged tries of later std++ it takes time
      exponential in the length of a key, which a failing [rewrite] would pay. *)
  Local Notation merged f g := (union_with (λ x y, Some (x ⊕ y)) (fs_map f) (fs_map g)).
  Program Definition fs_op (f g : finsupp) : finsupp := Finsupp (omap non_unit (merged f g)) _.
  Next Obligation. intros f g. exact (fs_canonical (fs_of (merged f g))). Qed.

  Lemma fs_get_single k x k' : fs_get (fs_single k x) k' = if decide (k = k') then x else munit.
  Proof. unfold fs_single. rewrite fs_get_of. case_decide; by simplify_map_eq. Qed.

  Local Lemma get_op f g k : fs_get (fs_op f g) k = fs_get f k ⊕ fs_get g k.
  Proof.
    change (fs_get (fs_op f g) k) with (fs_get (fs_of (merged f g)) k).
    rewrite fs_get_of, lookup_union_with. unfold fs_get.
    destruct (fs_map f !! k), (fs_map g !! k); simpl; by rewrite ?mop_unit_l, ?mop_unit_r.
  Qed.

  Global Instance finsupp_eq_dec : EqDecision finsupp.
  Proof.
    refine (λ f g, cast_if (decide (fs_map f = fs_map g))); [|abstract congruence].
    abstract (apply fs_ext; intros k; unfold fs_get; congruence).
  Defined.

  Program Definition finsupp_monoid : monoid :=
    {| carrier := finsupp; munit := fs_of ∅; mop := fs_op |}.
  Next Obligation. intros f g h. apply fs_ext; intros k. by rewrite !get_op, mop_assoc. Qed.
  Next Obligation. intros f g. apply fs_ext; intros k. by rewrite !get_op, mop_comm. Qed.
  Next Obligation.
    intros f. apply fs_ext; intros k. rewrite get_op, fs_get_of, lookup_empty. apply mop_unit_l.
  Qed.
  Next Obligation.
    intros f g h Heq. apply fs_ext; intros k.
    apply (mop_cancel (fs_get f k)). by rewrite <-!get_op, Heq.
  Qed.

  Lemma fs_get_op (f g : finsupp_monoid) k : fs_get (f ⊕ g) k = fs_get f k ⊕ fs_get g k.
  Proof. apply get_op. Qed.
  Lemma fs_get_unit k : fs_get (@munit finsupp_monoid) k = munit.
  Proof. change (fs_get (fs_of ∅) k = munit). by rewrite fs_get_of, lookup_empty. Qed.
End finsupp.
Global Arguments finsupp K {_ _} M.
Global Arguments finsupp_monoid K {_ _} M.
Global Arguments fs_get : simpl never.
Global Arguments fs_single : simpl never.
