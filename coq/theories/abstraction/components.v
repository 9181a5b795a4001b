(** Counting the resources of a specification whose monoids are products of numbers and bags. *)
From Tied.prelude Require Import arith.
From Tied.spec Require Export entries monoids.
From Tied.abstraction Require Import splitting.
From Tied.abstraction Require Export linking.
Local Open Scope Z_scope.

Inductive reader (M : monoid) :=
  | ReadNat (f : M → nat_monoid) (Hf : ∀ a b, f (a ⊕ b) = f a ⊕ f b)
  | ReadBag (f : M → bag_monoid) (Hf : ∀ a b, f (a ⊕ b) = f a ⊕ f b).
Global Arguments ReadNat {_}.
Global Arguments ReadBag {_}.

Definition read {M} (r : reader M) (a : M) (x : key) : Z :=
  match r, x with
  | ReadNat f _, All _ => Z.of_nat (f a)
  | ReadNat _ _, At _ _ => 0
  | ReadBag f _, All _ => bag_size (f a)
  | ReadBag f _, At _ i => bag_count (f a) i
  end.

Local Lemma bag_apart (b : gmultiset Z) i j : i ≠ j → bag_count b i + bag_count b j ≤ bag_size b.
Proof.
  intros Hne. induction b as [|x rest IH] using gmultiset_ind; [done|].
  unfold bag_count, bag_size in *.
  rewrite !multiplicity_disj_union, gmultiset_size_disj_union, gmultiset_size_singleton,
    !multiplicity_singleton'. repeat case_decide; lia.
Qed.

Local Lemma read_measures {M} (r : reader M) : measures (read r).
Proof.
  destruct r as [f Hf|f Hf]; split; simpl.
  - intros a b []; [|done]. rewrite Hf. apply Nat2Z.inj_add.
  - intros a []; lia.
  - lia.
  - intros a b []; rewrite Hf; auto using bag_size_op, bag_count_op.
  - intros a []; auto using bag_size_nonneg, bag_count_nonneg.
  - intros a _. apply bag_apart.
Qed.

Inductive component (S : spec) :=
  | OfAll (r : reader (spec_global S))
  | OfThread (r : reader (spec_local S)).

Section components.
  Context (S : spec) (components : list (component S)).
  Notation kind x := (nth_error components (key_kind x)).

  Definition global_part (g : spec_global S) (x : key) : Z :=
    match kind x with Some (OfAll _ r) => read r g x | _ => 0 end.
  Definition thread_part (l : spec_local S) (x : key) : Z :=
    match kind x with Some (OfThread _ r) => read r l x | _ => 0 end.

  Definition all_parts (ω : total S) (x : key) : Z :=
    match kind x with
    | Some (OfAll _ r) => read r ω.1 x
    | Some (OfThread _ r) => read r (fs_sum ω.2) x
    | None => 0
    end.
  Definition of_thread (x : key) : bool :=
    match kind x with Some (OfAll _ _) => false | _ => true end.

  Local Lemma global_measures : measures global_part.
  Proof.
    unfold global_part. split; intros; cbn [key_kind]; repeat case_match; try done;
      by apply read_measures.
  Qed.
  Local Lemma thread_measures : measures thread_part.
  Proof.
    unfold thread_part. split; intros; cbn [key_kind]; repeat case_match; try done;
      by apply read_measures.
  Qed.
  Local Lemma all_parts_sum ω x : all_parts ω x = global_part ω.1 x + thread_part (fs_sum ω.2) x.
  Proof. unfold all_parts, global_part, thread_part. repeat case_match; lia. Qed.
  Local Lemma not_global g x : of_thread x = true → global_part g x = 0.
  Proof. unfold of_thread, global_part. by repeat case_match. Qed.

  Definition component_counting : counting S :=
    Counting S of_thread global_part thread_part all_parts
      global_measures thread_measures all_parts_sum not_global.
End components.

Local Lemma component_lists {S} (C : counting S) o enabled pre moves :
  spec_pre S o = Some pre → each_result C id o enabled pre (spec_post S o) moves →
  lists C o enabled moves.
Proof.
  intros Hpre. apply lists_intro; [simpl; congruence|]. intros v. by destruct (spec_post S o v).
Qed.

Local Lemma bag_count_same y members x :
  bag_count (bag (y :: members)) x = same y x + bag_count (bag members) x.
Proof. rewrite bag_count_cons. pose proof (same_cases y x). case_decide; lia. Qed.

Local Ltac same_count :=
  cbv -[bag_monoid bag_size bag_count bag munit Z.of_nat Z.to_nat same Z.add Z.sub Z.mul Z.opp
        Z.div Z.modulo Z.land Z.lor Z.lxor Z.b2z Z.eqb Z.leb Z.ltb];
  rewrite ?bag_size_cons, ?bag_count_same, ?bag_nil, ?bag_size_unit, ?bag_count_unit;
  sparing arith.

Local Ltac same_counts C :=
  lazymatch eval red in C with component_counting _ ?components =>
    let n := eval compute in (length components) in each_kind n same_count
  end.

(** Proves [lists], given what the specification says of the operation. *)
Ltac list_moves Hpre Hpost :=
  lazymatch goal with |- lists ?C _ _ _ =>
    refine (component_lists C _ _ _ _ Hpre _); find_moves ltac:(idtac; same_counts C) Hpost
  end.

Ltac same_start := lazymatch goal with |- ∀ x, c_global ?C _ x = _ => same_counts C end.
