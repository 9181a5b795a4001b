(** Finite relations as tables of successors, and their transitive closure by Warshall's method. *)
From stdpp Require Export relations.
From Tied.prelude Require Export base.

Lemma tc_iff {A} (R R' : relation A) a b : (∀ x y, R x y ↔ R' x y) → tc R a b ↔ tc R' a b.
Proof. intros Hiff. split; apply (tc_congruence id); apply Hiff. Qed.

Section closure.
  Context `{Countable A}.
  Implicit Types (m : gmap A (gset A)) (l : list (A * A)).

  Definition successors m (a : A) : gset A := default ∅ (m !! a).
  Definition linked m : relation A := λ a b, b ∈ successors m a.
  Global Instance linked_dec m a b : Decision (linked m a b) := decide (b ∈ successors m a).

  Definition tabulate : list (A * A) → gmap A (gset A) :=
    foldr (λ p m, <[p.1 := {[p.2]} ∪ successors m p.1]> m) ∅.

  Lemma linked_tabulate l a b : linked (tabulate l) a b ↔ (a, b) ∈ l.
  Proof.
    unfold linked. induction l as [|[x y] l IH]; simpl.
    { unfold successors. rewrite lookup_empty. set_solver. }
    rewrite elem_of_cons, <-IH. unfold successors at 1. destruct (decide (x = a)) as [->|Hne].
    - rewrite lookup_insert_eq. set_solver.
    - rewrite lookup_insert_ne by done. naive_solver.
  Qed.

  (** Adds the shortcuts that pass through [k]. *)
  Definition bypass (k : A) m : gmap A (gset A) :=
    let next := successors m k in (λ X, if decide (k ∈ X) then X ∪ next else X) <$> m.

  Lemma linked_bypass k m a b :
    linked (bypass k m) a b ↔ linked m a b ∨ linked m a k ∧ linked m k b.
  Proof.
    unfold linked, bypass. generalize (successors m k); intros next. unfold successors.
    rewrite lookup_fmap. destruct (m !! a); simpl; [case_decide|]; set_solver.
  Qed.

  Local Lemma bypasses_sound ks m a b : linked (foldr bypass m ks) a b → tc (linked m) a b.
  Proof.
    revert a b. induction ks as [|k ks IH]; simpl; intros a b; [apply tc_once|].
    intros [?|[??]]%linked_bypass; [|trans k]; auto.
  Qed.

  Local Lemma bypasses_extend ks m a b : linked m a b → linked (foldr bypass m ks) a b.
  Proof. induction ks; simpl; rewrite ?linked_bypass; auto. Qed.

  Local Lemma bypasses_through ks m k a b :
    k ∈ ks → linked (foldr bypass m ks) a k → linked (foldr bypass m ks) k b →
    linked (foldr bypass m ks) a b.
  Proof.
    intros Hk. revert a b. induction Hk as [k ks|k j ks _ IH]; simpl; intros a b.
    - rewrite !linked_bypass. tauto.
    - rewrite !linked_bypass. intros [?|[??]] [?|[??]]; eauto.
  Qed.

  Definition closure l : gmap A (gset A) :=
    let m := tabulate l in foldr bypass m (map_to_list m).*1.

  Lemma linked_closure (R : relation A) l a b :
    (∀ x y, (x, y) ∈ l ↔ R x y) → linked (closure l) a b ↔ tc R a b.
  Proof.
    intros HR. rewrite <-(tc_iff (linked (tabulate l)) R) by (intros; by rewrite linked_tabulate).
    split; [apply bypasses_sound|]. unfold closure. generalize (tabulate l); intros m.
    induction 1 as [a b Hab|a k b Hak Hkb IH]; [by apply bypasses_extend|].
    apply bypasses_through with k; [|by apply bypasses_extend|done].
    assert (∃ c, linked m k c) as [c Hc] by (destruct Hkb; eauto).
    unfold linked, successors in Hc. destruct (m !! k) as [X|] eqn:HX; [|set_solver].
    apply elem_of_list_fmap. exists (k, X). by rewrite elem_of_map_to_list.
  Qed.

  (** The pairs of [l], each continued by one step of [m]. *)
  Definition continue l m : list (A * A) := p ← l; pair p.1 <$> elements (successors m p.2).

  Lemma elem_of_continue l m a c : (a, c) ∈ continue l m ↔ ∃ b, (a, b) ∈ l ∧ linked m b c.
  Proof.
    unfold continue, linked. rewrite elem_of_list_bind. split.
    - intros ([x b] & (y & [= -> ->] & ?%elem_of_elements)%elem_of_list_fmap & ?). eauto.
    - intros (b & Hab & Hbc). exists (a, b). split; [|done].
      by apply (elem_of_list_fmap_1 (pair a)), elem_of_elements.
  Qed.

  (** The pairs from [xs] that are related by [R]. *)
  Definition pairs_where (R : relation A) `{∀ a b, Decision (R a b)} (xs : list A) : list (A * A) :=
    a ← xs; pair a <$> filter (R a) xs.

  Lemma elem_of_pairs_where R `{∀ a b, Decision (R a b)} xs a b :
    (R a b → a ∈ xs ∧ b ∈ xs) → (a, b) ∈ pairs_where R xs ↔ R a b.
  Proof.
    intros Hin. unfold pairs_where. rewrite elem_of_list_bind.
    setoid_rewrite elem_of_list_fmap. setoid_rewrite elem_of_list_filter. naive_solver.
  Qed.
End closure.
Global Typeclasses Opaque linked.
