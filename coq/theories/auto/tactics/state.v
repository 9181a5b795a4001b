(** The tactics for a protocol that has a state. *)
From iris.proofmode Require Import environments.
From Tied.auto Require Export stateful tactics.each_command.
Local Open Scope Z_scope.

Lemma use_stepping `{!rulebook, !tiedGS Σ} {t s Φ} P Step o a R eo e :
  value_of s e = Some a → operation_of s eo = Some o →
  stepping t P Step (perform o a) R ∗ P ∗ Step (λ v, R v -∗ Φ v) ⊢ exec t s (AtomicOp eo e) Φ.
Proof.
  rewrite /stepping. iIntros (??) "(#Hrule & H)".
  iApply (exec_atomic with "Hrule H"); [done..|]. iIntros (v) "[HR H]". by iApply "H".
Qed.

(** Runs an operation up to where the state is open. If there is a guard to show, that comes first. *)
Tactic Notation "exec_open" open_constr(rule) "with" constr(given) :=
  iPoseProof rule as "triple"; [numbers..|];
  exec_focus; eapply (tac_use _ (INamed "triple"));
    [reduction.pm_reflexivity|apply use_stepping; evaluates|cbv beta]; pay given.

(** Gives the state back, and leaves what the operation yields to be introduced. *)
Tactic Notation "exec_close" "with" constr(given) := iModIntro; pay given.

Ltac state_at_counts :=
  let H := fresh in intros ? H; cbv beta iota delta [agrees every fst snd] in H |- *; same.

(** Proves [telling_members], once [Hpost] gives the tied postcondition as a chain of [if]s. *)
Ltac member_rows Hpost :=
  result_rows Hpost; cbv beta iota delta [told_members some fst snd];
  repeat first [left; split; [first [exact I|numbers]|reflexivity] | right].
