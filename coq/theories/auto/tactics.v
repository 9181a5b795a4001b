(** What generated proofs of functions import. *)
From iris.proofmode Require Import reduction.
From Tied.auto Require Export tactics.control tactics.state tactics.token_splitting.

(** Finer steps, which a hand-written proof that began as a generated one may use. *)
Ltac load H := eapply (tac_load _ (INamed H)); [pm_reflexivity| |cbv beta].
Tactic Notation "use" uconstr(rule) constr(H) "with" constr(given) :=
  iApply (rule with (H +:+ " [" +:+ given +:+ "]")).
