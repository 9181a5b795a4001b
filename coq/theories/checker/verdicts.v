(** What a checked trace shows: that a result is reached, or that a lemma or sufficiency is false.
    Each premise of the form [_ = true] is for [vm_compute]. *)
From Tied.checker Require Export binary schedule.
From Tied.spec Require Export monoids.

(** Some thread can take the step of [o] with the result [v], so that it does not always stutter. *)
Definition reached (S : spec) (o : operation) (v : Z) : Prop :=
  ∃ t ω, available t o ω ∧ tied_consistent S t v o ω.

Section verdicts.
  Context (S : spec) (minus : total S → total S → total S) (c : candidate) (v : Z).

  Definition reachedb (o : operation) : bool :=
    match spec_pre S o, check_witness S minus c o v with
    | Some pre, Some frame => guard_holds o (tie (cand_event c).1 pre ⊕ frame)
    | _, _ => false
    end.

  Theorem reachedb_sound o : reachedb o = true → reached S o v.
  Proof.
    unfold reachedb. destruct (check_witness _ _ _ _ _) as [frame|] eqn:Hcheck; [|by case_match].
    apply check_witness_sound in Hcheck as (pre & Hpre & Hwitness). rewrite Hpre. intros Hguard.
    exists (cand_event c).1, (tie (cand_event c).1 pre ⊕ frame).
    split; [by apply available_intro|]. by exists (cand_trace c), (cand_event c), (cand_executed c).
  Qed.

  Corollary reached_by `{Hnone : !Unguarded S} o :
    bool_decide (is_Some (check_witness S minus c o v)) = true → reached S o v.
  Proof.
    intros [frame Hcheck]%bool_decide_eq_true. apply reachedb_sound. unfold reachedb, guard_holds.
    rewrite Hcheck, (Hnone : spec_guard S = None).
    by apply check_witness_sound in Hcheck as (pre & -> & _).
  Qed.

  Theorem frame_lemma_refuted o P `{∀ frame, Decision (P v frame)} :
    from_option (λ frame, bool_decide (¬ P v frame)) false (check_witness S minus c o v) = true →
    ¬ frame_lemma S o P.
  Proof.
    destruct (check_witness _ _ _ _ _) as [frame|] eqn:Hcheck; [|done].
    apply check_witness_sound in Hcheck as (pre & Hpre & Hwitness).
    intros Hfalse%bool_decide_eq_true Hlemma. apply Hfalse, (Hlemma (cand_event c).1 v pre _ Hpre).
    by exists (cand_trace c), (cand_event c), (cand_executed c).
  Qed.

  Theorem sufficient_op_refuted o :
    bool_decide (is_Some (check_grounding_witness S minus c o v) ∧ ¬ is_Some (spec_post S o v))
      = true →
    ¬ sufficient_op S o.
  Proof.
    intros [[frame Hcheck] Hpost]%bool_decide_eq_true Hsufficient. apply Hpost.
    apply check_grounding_witness_available in Hcheck as (pre & Hpre & Hwitness & ?).
    apply (Hsufficient (cand_event c).1 v (tie (cand_event c).1 pre ⊕ frame)); [done|].
    by exists (cand_trace c), (cand_event c), (cand_executed c).
  Qed.
End verdicts.

Definition finsupp_minus `{Countable K} {M : monoid} (minus : M → M → M) (f g : finsupp K M)
    : finsupp K M :=
  fs_of (merge (λ x y, (λ x, from_option (minus x) x y) <$> x) (fs_map f) (fs_map g)).

(** Subtraction of total resources, from that of global and of local ones. *)
Definition total_minus (S : spec) (global : spec_global S → spec_global S → spec_global S)
    (local : spec_local S → spec_local S → spec_local S) (ω ω' : total S) : total S :=
  (global ω.1 ω'.1, finsupp_minus local ω.2 ω'.2).

Definition tokens_minus : tokens → tokens → tokens := finsupp_minus (M:=nat_monoid) Nat.sub.
Definition table_minus (T : table) := total_minus (table_spec T) tokens_minus tokens_minus.

Definition binary_minus (T : table) :=
  let minus := finsupp_minus (K:=string) (M:=N_monoid) N.sub in
  total_minus (binary_spec T) minus minus.

(** For the components of a product. *)
Definition unit_minus (x y : unit_monoid) : unit_monoid := x.
Definition nat_minus : nat_monoid → nat_monoid → nat_monoid := Nat.sub.
Definition bag_minus : bag_monoid → bag_monoid → bag_monoid := @difference (gmultiset Z) _.
Definition prod_minus {M N : monoid} (first : M → M → M) (second : N → N → N)
    (x y : prod_monoid M N) : prod_monoid M N :=
  (first x.1 y.1, second x.2 y.2).

(** The kernel does the computation, once, at [Qed]. *)
Local Ltac by_computation := vm_cast_no_check (eq_refl true).
Local Ltac closed_fact := apply (bool_decide_eq_true_1 _); by_computation.

(** Proves [reached S o v], and closed conditions joined to it, by the trace [c]. *)
Ltac reach_with minus c :=
  split_and?;
  lazymatch goal with
  | |- reached ?S ?o ?v => apply (reachedb_sound S minus c v o); by_computation
  | |- _ => closed_fact
  end.

(** Contradicts the claim [H] by the trace [c], whose subject returns [v]. *)
Ltac refute_with H minus c v :=
  lazymatch type of H with
  | frame_lemma ?S ?o ?P => refine (frame_lemma_refuted S minus c v o P _ H); by_computation
  | sufficient_op ?S ?o => refine (sufficient_op_refuted S minus c v o _ H); by_computation
  | ?side → _ => specialize (H ltac:(closed_fact)); refute_with H minus c v
  end.

(** The same for [table_spec T], with the tokens counted in binary. *)
Local Ltac image_of T := constr:(unary_image T ltac:(prove_reads_amounts)).

Ltac reach T c :=
  split_and?;
  try lazymatch goal with |- reached _ ?o ?v =>
    let image := image_of T in
    refine (image_reached image o v _); change (reached (binary_spec T) o v)
  end;
  reach_with (binary_minus T) c.

Ltac refute H T c v :=
  let image := image_of T in
  let Hbinary := fresh in
  lazymatch type of H with
  | frame_lemma _ ?o ?P =>
      eassert (frame_lemma (binary_spec T) o _) as Hbinary;
      [ refine (frame_lemma_of_image image o P _ H _); intros ??; cbv beta;
        rewrite ?(tally_unary T), ?(tally_all_unary T); exact (λ fact, fact)
      | refute_with Hbinary (binary_minus T) c v ]
  | sufficient_op _ ?o =>
      pose proof (sufficient_op_of_image image o H) as Hbinary;
      refute_with Hbinary (binary_minus T) c v
  | ?side → _ => specialize (H ltac:(closed_fact)); refute H T c v
  end.
