(** The rule AtomicOp for one entry of a specification, as a Hoare triple with one disjunct
    for each result row (Example 1). *)
From Tied.logic Require Export primitive_laws.
From Tied.spec Require Import entries.

(** The command's operands are values. *)
Fixpoint op_values (o : operation) : op_expr :=
  match o with
  | Read m => ERead m
  | Write m k => EWrite m (Val k)
  | Fence m => EFence m
  | Rmw m u k => ERmw m u (Val k)
  | Cas ms mf old new => ECas ms mf (Val old) (Val new)
  | As i role args o => EAs i role (map Val args) (op_values o)
  end.

Lemma eval_op_values o : eval_op (op_values o) = Some o.
Proof.
  induction o as [| | | | |i role args o IH]; [done..|]. simpl. rewrite IH.
  assert (mapM eval (map Val args) = Some args) as ->; [|done].
  induction args as [|v args IHargs]; simpl; [done|by rewrite IHargs].
Qed.

Section entry_rules.
  Context `{!tiedGS Σ} {R : Type}.
  Implicit Types (F : R → iProp Σ) (Q : iProp Σ).

  Fixpoint first_row (rows : list (bool * R)) : option R :=
    match rows with
    | [] => None
    | (b, post) :: rows => if b then Some post else first_row rows
    end.
  Definition outcome F (rows : list (bool * R)) : iProp Σ := from_option F False%I (first_row rows).

  Lemma outcome_none F : outcome F [] ⊢ False.
  Proof. done. Qed.

  Lemma outcome_last F b (P : Prop) post : decides b P → outcome F [(b, post)] ⊢ ⌜P⌝ ∗ F post.
  Proof. destruct b; [|by iIntros (_) "[]"]. iIntros ([HP _]) "H". iSplit; auto. Qed.

  Lemma outcome_row F b (P : Prop) post row rows Q :
    decides b P → (outcome F (row :: rows) ⊢ Q) →
    outcome F ((b, post) :: row :: rows) ⊢ (⌜P⌝ ∗ F post) ∨ Q.
  Proof.
    destruct b; [|intros _ <-; apply bi.or_intro_r]. iIntros ([HP _] _) "H". iLeft. iSplit; auto.
  Qed.

  (** [meaning] takes what an entry lists to the specification's two monoids. *)
  Lemma wp_guarded_entry S (meaning : R → spec_global S * spec_local S) o pre
      (rows : Z → list (bool * R)) (Q : Z → iProp Σ) t E a frame :
    guard_holds o (tie t (meaning pre) ⊕ frame) = true → spec_pre S o = Some (meaning pre) →
    (∀ v, spec_post S o v = meaning <$> first_row (rows v)) →
    (∀ v, outcome (λ r, a ↦at (S, tie t (meaning r) ⊕ frame)) (rows v) ⊢ Q v) →
    {{{ a ↦at (S, tie t (meaning pre) ⊕ frame) }}}
      AtomicOp (op_values o) (Val a) @ t; E
    {{{ v, RET v; ⌜tied_consistent S t v o (tie t (meaning pre) ⊕ frame)⌝ ∗ Q v }}}.
  Proof.
    iIntros (Hguard Hpre Hpost HQ Φ) "Ha HΦ".
    iApply (wp_guarded_op_owned _ _ _ _ o with "Ha"); [apply eval_op_values|done..|].
    iIntros "!>" (v r Hr Hconsistent) "Ha". iApply "HΦ". iSplit; [done|]. iApply HQ.
    rewrite Hpost in Hr. unfold outcome. by apply fmap_Some in Hr as (? & -> & ->).
  Qed.
End entry_rules.

Lemma wp_table_entry `{!tiedGS Σ} T (S:=table_spec T) `{!Unguarded S} o pre rows (Q : Z → iProp Σ)
    t E a frame :
  op_fits (length (tb_more T)) o = true → tb_pre T o = Some pre →
  (∀ v, tb_post T o v = first_row (rows v)) →
  (∀ v, outcome (λ r, a ↦at (S, @tie S t (split_amounts T r) ⊕ frame)) (rows v) ⊢ Q v) →
  {{{ a ↦at (S, @tie S t (split_amounts T pre) ⊕ frame) }}}
    AtomicOp (op_values o) (Val a) @ t; E
  {{{ v, RET v; ⌜tied_consistent S t v o (@tie S t (split_amounts T pre) ⊕ frame)⌝ ∗ Q v }}}.
Proof.
  intros Hfits Hpre Hpost.
  apply (wp_guarded_entry S (split_amounts T)); [by apply unguarded_holds|by apply table_spec_pre|].
  intros v. by rewrite <-Hpost.
Qed.

Lemma wp_direct_entry `{!tiedGS Σ} S `{!Unguarded S} o pre rows (Q : Z → iProp Σ) t E a frame :
  spec_pre S o = Some pre → (∀ v, spec_post S o v = first_row (rows v)) →
  (∀ v, outcome (λ r, a ↦at (S, tie t r ⊕ frame)) (rows v) ⊢ Q v) →
  {{{ a ↦at (S, tie t pre ⊕ frame) }}}
    AtomicOp (op_values o) (Val a) @ t; E
  {{{ v, RET v; ⌜tied_consistent S t v o (tie t pre ⊕ frame)⌝ ∗ Q v }}}.
Proof.
  intros Hpre Hpost. apply (wp_guarded_entry S id); [by apply unguarded_holds|done|].
  intros v. by rewrite option_fmap_id.
Qed.

(** Proves the last premise of these rules. *)
Ltac prove_rows :=
  intros ?; cbv beta;
  repeat (refine (outcome_row _ _ _ _ _ _ _ _ _); [prove_decides|]);
  first [refine (outcome_last _ _ _ _ _); prove_decides | exact (outcome_none _)].
