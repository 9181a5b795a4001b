(** Where the cells of a block, and those of an atomic location, lie. *)
From Tied.lang Require Export semantics.
Local Open Scope Z_scope.

Lemma block_lookup a vs x y :
  block a vs !! x = Some y ↔ ∃ i v, vs !! i = Some v ∧ x = a + Z.of_nat i ∧ y = Plain v.
Proof.
  revert a. induction vs as [|w vs IH]; intros a; simpl.
  { rewrite lookup_empty. split; [done|by intros (? & ? & [=] & _)]. }
  rewrite lookup_insert_Some, IH. split.
  - intros [[<- <-]|(_ & i & v & ? & -> & ->)]; [exists 0%nat, w|exists (S i), v];
      split_and!; done || lia.
  - intros ([|i] & v & Hv & -> & ->); [left; split; [lia|by injection Hv as ->]|right].
    split; [lia|]. exists i, v. split_and!; done || lia.
Qed.

Lemma block_lookup_ge a vs x : is_Some (block a vs !! x) → a ≤ x.
Proof. intros [y (i & _ & _ & -> & _)%block_lookup]. lia. Qed.

Lemma block_before a vs : block (a + 1) vs !! a = None.
Proof. apply eq_None_not_Some. intros ?%block_lookup_ge. lia. Qed.

Lemma further_lookup a S i v :
  spec_more S !! i = Some v → further a S !! cell_loc a (1 + i) = Some (Plain v).
Proof.
  intros ?. apply block_lookup. exists i, v. rewrite cell_loc_add. split_and!; done || lia.
Qed.

Lemma further_plain a S x y : further a S !! x = Some y → x ≠ a ∧ ∃ v, y = Plain v.
Proof. intros (i & v & _ & -> & ->)%block_lookup. split; [lia|by exists v]. Qed.

Lemma all_further_lookup a S c x y :
  all_further a S c !! x = Some y ↔ y = c ∧ is_Some (further a S !! x).
Proof. unfold all_further, is_Some. rewrite lookup_fmap, fmap_Some. naive_solver. Qed.

Lemma all_further_None a S c x : all_further a S c !! x = None ↔ further a S !! x = None.
Proof. unfold all_further. by rewrite lookup_fmap, fmap_None. Qed.
