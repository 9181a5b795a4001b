(** The tactics for a protocol that has a state. *)
From iris.proofmode Require Import environments.
From Tied.auto Require Export states.stateful tactics.each_command.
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

Lemma use_begin_untouched `{!tiedGS Σ, !protocolG Σ} {t s Φ} P T a e : value_of s e = Some a →
  P = all_of (cells_holding a 0 (tb_initial T :: tb_more T)) →
  P ∗ (untouched T a -∗ Φ 0) ⊢ exec t s (BeginAtomic e (table_spec T)) Φ.
Proof. iIntros (? ->) "[Ha H]". by iApply (wp_begin_untouched with "Ha H"). Qed.

(** As [exec_begin_cells], for a protocol that has a clause for each member. *)
Tactic Notation "exec_begin_untouched" constr(P) constr(T) constr(a) "with" constr(given) :=
  exec_focus; step (use_begin_untouched P T a); [evaluates|reflexivity|pay given].

(** Proves [member_clause], of a predicate whose first case is that the counts are 0. *)
Ltac member_clause :=
  split; cbv beta iota delta [every];
    [intros ??? ?; same | intros ???; iLeft; iPureIntro; numbers].

(** Proves [telling_confined], given the equation for the tied postcondition. *)
Ltac confined_rows read_post :=
  let Hpost := fresh in
  intros ?? Hpost; apply (eq_trans (eq_sym (read_post _))) in Hpost; result_rows Hpost;
  repeat split; first [discriminate|reflexivity].

Ltac start_counts := split; [counting|repeat split; discriminate].

Ltac state_at_counts :=
  let H := fresh in intros ? H; cbv beta iota delta [agrees every fst snd] in H |- *; same.

(** Proves [telling_members], once [Hpost] gives the tied postcondition as a chain of [if]s. *)
Ltac member_rows Hpost :=
  result_rows Hpost; cbv beta iota delta [told_members some fst snd];
  repeat first [left; split; [first [exact I|numbers]|reflexivity] | right].
