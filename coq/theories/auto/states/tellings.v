(** What a thread is told of the counts around an operation, and when that is true. *)
From Tied.auto.states Require Export each_member.
Local Open Scope Z_scope.

(** One quantifier for each of these counts, so that the result computes to what one writes. *)
Definition with_count (k : string) (n : Z) (c : counts) : counts :=
  λ k', if String.eqb k' k then n else c k'.
Fixpoint only (names : list string) (c : counts) : counts :=
  match names with [] => λ _, 0 | k :: names => with_count k (c k) (only names c) end.

Lemma only_ext names c c' : (∀ k, c k = c' k) → only names c = only names c'.
Proof. intros Hc. induction names as [|k names IH]; [done|]. by rewrite /= IH Hc. Qed.

Section quantifiers.
  Context {Σ : gFunctors}.
  Implicit Types (P : counts → iProp Σ).

  Fixpoint for_counts (names : list string) P : iProp Σ :=
    match names with
    | [] => P (λ _, 0)
    | k :: names => ∀ n : Z, for_counts names (λ c, P (with_count k n c))
    end.
  Fixpoint some_counts (names : list string) P : iProp Σ :=
    match names with
    | [] => P (λ _, 0)
    | k :: names => ∃ n : Z, some_counts names (λ c, P (with_count k n c))
    end.

  Lemma for_counts_elim c names P : for_counts names P ⊢ P (only names c).
  Proof.
    revert P. induction names as [|k names IH]; intros P; [done|].
    by rewrite /= (bi.forall_elim (c k)) IH.
  Qed.
  Lemma some_counts_intro c names P : P (only names c) ⊢ some_counts names P.
  Proof.
    revert P. induction names as [|k names IH]; intros P; [done|].
    by rewrite /= -(bi.exist_intro (c k)) -IH.
  Qed.
End quantifiers.

(** What a thread is told of an operation. [told_needs] is what it must show of the counts before,
    and [told_rows] relates those to the counts after. The name of one of the [told_bags] counts
    the one member of them that the operation moves, which its result may choose. *)
Record telling := Telling {
  told_bags : list string;
  told_member : option (Z → Z);
  told_before : list string;
  told_after : list string;
  told_always : counts → Prop;
  told_needs : option (counts → Prop);
  told_known : Z → counts → Prop;
  told_rows : Z → counts → counts → list Prop;
  told_members : Z → list (Prop * list string);
}.

Definition member_at (x : telling) (v : Z) : option Z :=
  if told_member x is Some member then Some (member v) else None.
Definition seen (x : telling) (v : Z) (c : counts) : counts :=
  if told_member x is Some member then focus (told_bags x) (member v) c else c.
Notation before_at x v c := (only (told_before x) (seen x v c)).
Notation after_at x v c := (only (told_after x) (seen x v c)).

Lemma seen_ext x v c c' : (∀ k, c k = c' k) → ∀ k, seen x v c k = seen x v c' k.
Proof. rewrite /seen /focus. intros Hc k. by destruct (told_member x); rewrite !Hc. Qed.
Lemma seen_nonneg x v c : (∀ k, 0 ≤ c k) → ∀ k, 0 ≤ seen x v c k.
Proof.
  rewrite /seen /focus. intros Hc k. by destruct (told_member x); try destruct (named _ _).
Qed.

Section conditions.
  Context (sh : shape) (bags : list string) (x : telling) (o : operation) (pre : amounts).
  Notation S := (table_spec (sh_table sh)).

  Definition shown_needs (c : counts) : Prop :=
    if told_needs x is Some needs then needs (before_at x 0 c) else True.
  Definition all_needs (c : counts) : Prop :=
    shown_needs c ∧ every (members bags pre) (λ k, amount pre k ≤ c k).

  Record telling_ok : Prop := {
    telling_always c : sh_invariant sh c → every (told_before x) (λ k, 0 ≤ seen x 0 c k) →
      told_always x (before_at x 0 c);
    telling_confined v post : tb_post (sh_table sh) o v = Some post →
      every (told_bags x) (λ b, confined b (member_at x v) pre ∧ confined b (member_at x v) post);
    telling_members v post : tb_post (sh_table sh) o v = Some post →
      some (told_members x v) (λ row, row.1 ∧ members bags post = row.2);
    telling_rows t v post (frame : total S) before : tb_post (sh_table sh) o v = Some post →
      tied_consistent S t v o (@tie S t (split_amounts (sh_table sh) pre) ⊕ frame) →
      (∀ k, before k = amount pre k + tally frame k ∧ 0 ≤ tally frame k) →
      sh_invariant sh before → shown_needs before →
      let c := before_at x v before in
      told_known x v c ∧
      some (told_rows x v c (after_at x v (λ k, amount post k + tally frame k))) id;
  }.
End conditions.
