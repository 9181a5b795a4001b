(** The soundness theorems with their released statements, and the manual's way to exhibit an
    execution. *)
From Tied.soundness Require Import c20 yc20 construction acyclic.

Definition theorems :
  (∀ P c, safe P c → ∀ E, c20_execution P c E → c20_assumptions E → well_defined P E) ∧
  (∀ P c, safe P c → Forall sufficient (program_specs P c) →
    ∀ E, anchored_execution P c E → well_defined P E) ∧
  (∀ P c, safe P c → Forall sufficient (program_specs P c) →
    write_once P c = true → one_spec P c → ∀ E, yc20_execution P c E → well_defined P E) :=
  conj c20_soundness (conj anchored_soundness yc20_soundness).

Lemma parts P E : well_defined P E → race_free E ∧ memory_safe E ∧ never_fails P E.
Proof. intros Hdefined. split_and!; apply Hdefined. Qed.

Definition main : cmd := Let None (Fork (Ret (Val 0))) (Cons (Val 1) []).
Definition script : list cue := Go <$> [0; 0; 0; 1].
Lemma possible : yc20_execution [] main (scripted [] main script).
Proof. apply check_executed_sound. by vm_compute. Qed.
