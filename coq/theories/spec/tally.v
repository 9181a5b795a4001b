(** Counting tokens: the counts of [Tied.spec.tokens] are additive and not negative. *)
From Tied.spec Require Export summation tokens.
Local Open Scope Z_scope.

Lemma amount_nonneg l k : 0 ≤ amount l k.
Proof. induction l as [|[k' n] l IH]; simpl; [done|]. destruct (String.eqb k k'); lia. Qed.

Lemma count_nonneg x k : 0 ≤ count x k.
Proof. unfold count. lia. Qed.
Lemma count_unit k : count munit k = 0.
Proof. unfold count, tokens. by rewrite fs_get_unit. Qed.
Lemma count_op x y k : count (x ⊕ y) k = count x k + count y k.
Proof. unfold count, tokens. rewrite fs_get_op. apply Nat2Z.inj_add. Qed.
Lemma count_ext x y : (∀ k, count x k = count y k) → x = y.
Proof. intros Hsame. apply fs_ext; intros k. apply Nat2Z.inj, Hsame. Qed.

Lemma count_tokens_of keep l k : count (tokens_of keep l) k = if keep k then amount l k else 0.
Proof.
  induction l as [|[k' n] l IH]; cbn [tokens_of amount].
  - rewrite count_unit. by destruct (keep k).
  - rewrite count_op, IH. unfold count. rewrite fs_get_single.
    destruct (String.eqb_spec k k') as [<-|Hne].
    + rewrite decide_True by done. destruct (keep k); lia.
    + by rewrite decide_False.
Qed.

Lemma count_le_op x y : (∀ k, count x k ≤ count y k) → ∃ z, y = x ⊕ z.
Proof.
  intros Hle. apply fs_divides; intros k. specialize (Hle k). unfold count in Hle.
  exists (fs_get y k - fs_get x k)%nat. unfold mop; simpl in *. lia.
Qed.

Section tally.
  Context {T : table}.
  Notation S := (table_spec T).
  Implicit Types (ω : total S) (l : amounts) (k : string) (t u : tid).

  (** What [l] holds of the global, and of the local, token [k]. *)
  Definition global_amount l k : Z := if tb_local T k then 0 else amount l k.
  Definition local_amount l k : Z := if tb_local T k then amount l k else 0.

  Lemma local_count_sum ω k : local_count ω k = count (fs_sum ω.2) k.
  Proof.
    unfold local_count, fs_sum. induction (fs_map ω.2) as [|t x m Hfresh IH] using map_ind.
    { by rewrite !map_fold_empty, count_unit. }
    rewrite !map_fold_insert_L by (try done; intros; first [apply mop_swap | lia]).
    rewrite count_op. f_equal. apply IH.
  Qed.

  Lemma global_count_nonneg ω k : 0 ≤ global_count ω k.
  Proof. apply count_nonneg. Qed.
  Lemma thread_count_nonneg ω t k : 0 ≤ thread_count ω t k.
  Proof. apply count_nonneg. Qed.
  Lemma local_count_nonneg ω k : 0 ≤ local_count ω k.
  Proof. rewrite local_count_sum. apply count_nonneg. Qed.
  Lemma tally_nonneg ω k : 0 ≤ tally ω k.
  Proof.
    unfold tally. destruct (tb_local T k); auto using local_count_nonneg, global_count_nonneg.
  Qed.

  Lemma global_count_op ω ω' k : global_count (ω ⊕ ω') k = global_count ω k + global_count ω' k.
  Proof. apply count_op. Qed.
  Lemma thread_count_op ω ω' t k :
    thread_count (ω ⊕ ω') t k = thread_count ω t k + thread_count ω' t k.
  Proof. unfold thread_count. rewrite <-count_op. f_equal. apply fs_get_op. Qed.
  Lemma local_count_op ω ω' k : local_count (ω ⊕ ω') k = local_count ω k + local_count ω' k.
  Proof. rewrite !local_count_sum, <-count_op. f_equal. apply fs_sum_op. Qed.
  Lemma tally_op ω ω' k : tally (ω ⊕ ω') k = tally ω k + tally ω' k.
  Proof. unfold tally. destruct (tb_local T k); auto using local_count_op, global_count_op. Qed.

  Lemma global_count_unit k : global_count (T:=T) munit k = 0.
  Proof. apply count_unit. Qed.
  Lemma thread_count_unit t k : thread_count (T:=T) munit t k = 0.
  Proof. rewrite <-(count_unit k). unfold thread_count. f_equal. Qed.
  Lemma local_count_unit k : local_count (T:=T) munit k = 0.
  Proof. rewrite local_count_sum, <-(count_unit k). f_equal. Qed.
  Lemma tally_unit k : tally (T:=T) munit k = 0.
  Proof. unfold tally. destruct (tb_local T k); auto using local_count_unit, global_count_unit. Qed.

  Lemma global_count_tie t l k : global_count (@tie S t (split_amounts T l)) k = global_amount l k.
  Proof.
    unfold global_count, global_amount; simpl. rewrite count_tokens_of. by destruct (tb_local T k).
  Qed.
  Lemma thread_count_tie t u l k :
    thread_count (@tie S t (split_amounts T l)) u k =
      if decide (t = u) then local_amount l k else 0.
  Proof.
    unfold thread_count; simpl. rewrite fs_get_single.
    case_decide; [apply count_tokens_of|apply count_unit].
  Qed.
  Lemma local_count_tie t l k : local_count (@tie S t (split_amounts T l)) k = local_amount l k.
  Proof. rewrite local_count_sum; simpl. rewrite fs_sum_single. apply count_tokens_of. Qed.
  Lemma tally_tie t l k : tally (@tie S t (split_amounts T l)) k = amount l k.
  Proof.
    unfold tally. rewrite local_count_tie, global_count_tie. unfold local_amount, global_amount.
    by destruct (tb_local T k).
  Qed.

  Lemma global_count_start k : global_count (total_start S) k = global_amount (tb_start T) k.
  Proof. apply (global_count_tie 0%nat). Qed.
  Lemma thread_count_start t k : thread_count (total_start S) t k = 0.
  Proof. exact (thread_count_unit t k). Qed.
  Lemma local_count_start k : local_count (total_start S) k = 0.
  Proof. exact (local_count_unit k). Qed.
  Lemma tally_start k : tally (total_start S) k = global_amount (tb_start T) k.
  Proof.
    unfold tally. rewrite local_count_start, global_count_start. unfold global_amount.
    by destruct (tb_local T k).
  Qed.

  Lemma thread_counts_le_local ω t u k :
    t ≠ u → thread_count ω t k + thread_count ω u k ≤ local_count ω k.
  Proof.
    intros Hne. rewrite local_count_sum. destruct (fs_sum_two ω.2 t u Hne) as [rest ->].
    rewrite !count_op. pose proof (count_nonneg rest k). unfold thread_count. lia.
  Qed.
  Lemma thread_count_le_local ω t k : thread_count ω t k ≤ local_count ω k.
  Proof.
    pose proof (thread_counts_le_local ω t (t + 1)%nat k).
    pose proof (thread_count_nonneg ω (t + 1)%nat k). lia.
  Qed.

  Lemma total_ext ω ω' :
    (∀ k, global_count ω k = global_count ω' k) →
    (∀ t k, thread_count ω t k = thread_count ω' t k) → ω = ω'.
  Proof.
    intros Hglobal Hlocal. apply injective_projections; [by apply count_ext|].
    apply fs_ext; intros t. apply count_ext, Hlocal.
  Qed.

  (** A thread can pay [l] out of [ω] exactly when there are enough tokens of each kind. *)
  Definition affords ω t l : Prop :=
    ∀ k, amount l k ≤ if tb_local T k then thread_count ω t k else global_count ω k.

  Lemma affords_frame ω t l : affords ω t l → ∃ frame, ω = @tie S t (split_amounts T l) ⊕ frame.
  Proof.
    intros Henough. set (paid := @tie S t (split_amounts T l)).
    destruct (count_le_op paid.1 ω.1) as [g Hg].
    { intros k. change (global_count paid k ≤ global_count ω k). specialize (Henough k).
      unfold paid. rewrite global_count_tie. unfold global_amount.
      destruct (tb_local T k); [apply count_nonneg|done]. }
    destruct (fs_divides paid.2 ω.2) as [b Hb].
    { intros u. apply count_le_op; intros k. change (thread_count paid u k ≤ thread_count ω u k).
      specialize (Henough k). unfold paid. rewrite thread_count_tie. unfold local_amount.
      case_decide; destruct (tb_local T k); subst; auto using thread_count_nonneg. }
    exists (g, b). by apply injective_projections.
  Qed.

  Lemma frame_affords t l frame : affords (@tie S t (split_amounts T l) ⊕ frame) t l.
  Proof.
    intros k. rewrite thread_count_op, global_count_op, thread_count_tie, global_count_tie.
    rewrite decide_True by done. unfold local_amount, global_amount.
    pose proof (thread_count_nonneg frame t k). pose proof (global_count_nonneg frame k).
    destruct (tb_local T k); lia.
  Qed.
End tally.
Global Arguments global_amount : clear implicits.
Global Arguments local_amount : clear implicits.
