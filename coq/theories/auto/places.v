(** Token counts by owner: a thread for a local token, [None] for a global one. *)
From Tied.auto Require Export token_owners.
From Tied.spec Require Export tally.
Local Open Scope Z_scope.

Definition place (T : table) (t : tid) (k : string) : option tid :=
  if tb_local T k then Some t else None.

Section places.
  Context {T : table}.
  Notation S := (table_spec T).
  Implicit Types (ω : total S).

  Definition count_at ω (o : option tid) (k : string) : Z :=
    match o with Some t => thread_count ω t k | None => global_count ω k end.

  Lemma count_at_nonneg ω o k : 0 ≤ count_at ω o k.
  Proof. destruct o; [apply thread_count_nonneg|apply global_count_nonneg]. Qed.

  Lemma count_at_le_tally ω t k : count_at ω (place T t k) k ≤ tally ω k.
  Proof. rewrite /place /tally. destruct (tb_local T k); [apply thread_count_le_local|done]. Qed.

  Lemma count_at_tie t l ω o k :
    count_at (@tie S t (split_amounts T l) ⊕ ω) o k =
    only_at (place T t k) (amount l k) o + count_at ω o k.
  Proof.
    rewrite /place /only_at. destruct o; cbn [count_at].
    - rewrite thread_count_op thread_count_tie /local_amount.
      destruct (tb_local T k); repeat case_decide; congruence.
    - rewrite global_count_op global_count_tie /global_amount.
      destruct (tb_local T k); case_decide; congruence.
  Qed.

  Lemma count_at_frame ω t l : (∀ k, amount l k ≤ count_at ω (place T t k) k) →
    ∃ frame, ω = @tie S t (split_amounts T l) ⊕ frame.
  Proof.
    intros Hle. apply affords_frame. intros k. move: (Hle k). rewrite /place.
    by destruct (tb_local T k).
  Qed.

  (** All tokens of kind [k] are within the reach of [t]. *)
  Definition all_mine ω (t : tid) (k : string) : Prop := count_at ω (place T t k) k = tally ω k.

  Lemma all_mine_none ω t k : tally ω k = 0 → all_mine ω t k.
  Proof.
    pose proof (count_at_le_tally ω t k). pose proof (count_at_nonneg ω (place T t k) k).
    rewrite /all_mine. lia.
  Qed.
  Lemma all_mine_global ω t k : tb_local T k = false → all_mine ω t k.
  Proof. by rewrite /all_mine /place /tally => ->. Qed.
  Lemma all_mine_tie ω t l k : tally ω k = 0 → all_mine (@tie S t (split_amounts T l) ⊕ ω) t k.
  Proof.
    intros Hnone. rewrite /all_mine count_at_tie tally_op tally_tie /only_at decide_True //.
    by rewrite (all_mine_none ω).
  Qed.
End places.

Lemma amount_positive l k : 0 < amount l k → ∃ n, (k, n) ∈ l ∧ 0 < n.
Proof.
  induction l as [|[k' n] l IH]; simpl; [lia|].
  destruct (decide (0 < amount l k)) as [(m & ? & ?)%IH|]; [by exists m; split; [right|]|].
  destruct (String.eqb_spec k k') as [->|]; [|lia]. exists n. split; [left|lia].
Qed.
