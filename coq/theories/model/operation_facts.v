(** Facts about operations and labels. *)
From Tied.model Require Export operation.
Local Open Scope Z_scope.

Lemma cell_loc_add a i : cell_loc a i = a + Z.of_nat i.
Proof. destruct i; [symmetry; apply Z.add_0_r|done]. Qed.

Lemma op_atomic_fits more o : op_atomic o = true → op_fits more o = true.
Proof. by destruct o. Qed.

Lemma op_fits_mode more o v : op_fits more o = true → mode_atomic (op_mode o v) = true.
Proof.
  assert (∀ p, op_atomic p = true → mode_atomic (op_mode p v) = true) as Hatomic.
  { intros [[]|[]|[]|[]|[] []|]; try done; simpl; by case_match. }
  destruct o as [| | | | |i r args o]; try apply Hatomic. intros [_ Ho]%andb_true_iff.
  destruct o as [| |[]| | |]; try done; by apply (Hatomic _ Ho).
Qed.

Lemma op_fence_iff o v : op_fence o = true ↔ op_reads o = false ∧ op_written o v = None.
Proof. induction o; simpl; intuition congruence. Qed.

Lemma op_fits_cell more o : op_fits more o = true → (op_cell o ≤ more)%nat.
Proof. destruct o; simpl; try lia. by intros [?%Nat.leb_le _]%andb_true_iff. Qed.

Global Instance alike_equivalence : Equivalence alike.
Proof. split; [done|by intros ?? []|intros ??? [] []; split; congruence]. Qed.

Lemma alike_bare x o o' v : bare o = bare o' → alike (Label x o v) (Label x o' v).
Proof.
  assert (∀ p, alike (Label x p v) (Label x (bare p) v)) as Hbare.
  { induction p as [| | | | |i r args p []]; done. }
  intros Hsame. etrans; [apply Hbare|]. rewrite Hsame. symmetry. apply Hbare.
Qed.

(** A property of labels that the memory can see. *)
Class Visible (P : label → bool) : Prop := visible l l' : alike l l' → P l' = P l.

Global Instance is_read_visible : Visible is_read := alike_read.
Global Instance is_fence_visible : Visible is_fence := alike_fence.
Global Instance is_write_visible : Visible is_write.
Proof. intros l l' Hl. unfold is_write. by rewrite (alike_written _ _ Hl). Qed.
Global Instance is_atomic_visible : Visible is_atomic.
Proof. intros l l' Hl. unfold is_atomic. by rewrite (alike_mode _ _ Hl). Qed.
Global Instance is_acq_visible : Visible is_acq.
Proof. intros l l' Hl. unfold is_acq. by rewrite (alike_mode _ _ Hl). Qed.
Global Instance is_rel_visible : Visible is_rel.
Proof. intros l l' Hl. unfold is_rel. by rewrite (alike_mode _ _ Hl). Qed.
