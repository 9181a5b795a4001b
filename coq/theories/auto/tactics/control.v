(** The tactics for loops, [fork], and paths that meet again. See [pay] for [given]. *)
From iris.proofmode Require Import environments.
From Tied.auto Require Export tactics.each_command.
Local Open Scope Z_scope.

Section uncurried.
  Context `{!rulebook, !tiedGS Σ} {t : tid} {s : env} {Φ : Z → iProp Σ}.
  Local Set Default Proof Using "All".

  Lemma use_while I c body :
    I ∗ □ (I -∗ exec t s c (λ v, branch v (exec t s body (λ _, |={⊤}=> I)) (Φ 0)))
    ⊢ exec t s (While c body) Φ.
  Proof. iIntros "[HI H]". iApply (exec_while with "HI H"). Qed.

  Lemma use_for (I : Z → iProp Σ) low high x e1 e2 body :
    value_of s e1 = Some low → value_of s e2 = Some high →
    I low ∗
    □ (∀ i, ⌜low ≤ i < high⌝ -∗ I i -∗ exec t ((x, i) :: s) body (λ _, |={⊤}=> I (i + 1))) ∗
    (∀ i, ⌜low ≤ high ∧ i = high ∨ high < low ∧ i = low⌝ -∗ I i -∗ Φ 0)
    ⊢ exec t s (For x e1 e2 body) Φ.
  Proof. iIntros (??) "(HI & Hturn & H)". by iApply (exec_for with "HI Hturn H"). Qed.

  Lemma use_fork P c :
    P ∗ (∀ t', P -∗ exec t' s c (λ _, |={⊤}=> True)) ∗ Φ 0 ⊢ exec t s (Fork c) Φ.
  Proof. iIntros "(HP & Hc & H)". iApply (exec_fork with "HP Hc H"). Qed.
End uncurried.

(** Leaves a turn, which starts with the test. *)
Tactic Notation "exec_while" uconstr(invariant) "with" constr(given) :=
  exec_focus; step (use_while invariant); pay given; [..|iClear "∗"; iModIntro].

(** Leaves a turn, and what follows the loop. *)
Tactic Notation "exec_for" uconstr(invariant) constr(low) constr(high) "with" constr(given) :=
  exec_focus; step (use_for invariant low high); [evaluates|evaluates|];
  pay given; [..|iSplitR; [iModIntro|]].

(** Unrolls a loop that goes from [i] to [n]. *)
Tactic Notation "exec_turn" constr(i) constr(n) :=
  exec_focus;
  lazymatch eval lazy in (i <? n) with
  | true => iApply (exec_for_turn i n)
  | false => iApply (exec_for_end i n)
  end; [evaluates|evaluates|reflexivity|].

(** Leaves the new thread, and what follows. *)
Tactic Notation "exec_fork" uconstr(P) "with" constr(given) :=
  exec_focus; step (use_fork P); pay given; [..|iSplitR].

(** The paths through the command with this [nesting] meet in [Ψ]. *)
Tactic Notation "exec_join" constr(depth) uconstr(Ψ) :=
  let n := eval lazy in (Z.to_nat depth) in
  exec_focus_until n; iApply (exec_join Ψ with "[-]").
