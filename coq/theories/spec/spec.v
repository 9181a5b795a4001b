(** Atomic specifications and their tied resources (Sections 3.1.1 and 3.1.2). *)
From Tied.prelude Require Export finsupp.
From Tied.model Require Export operation.

(** Which definition of consistency a specification uses; see [Tied.spec.trace]. *)
Inductive form := Paper | Prefix.
Global Instance form_eq_dec : EqDecision form.
Proof. solve_decision. Defined.

Record spec := Spec {
  spec_form : form;
  spec_initial : Z;
  spec_global : monoid;
  spec_local : monoid;
  spec_start : spec_global;
  spec_pre : operation → option (spec_global * spec_local);
  spec_post : operation → Z → option (spec_global * spec_local);
  spec_valid o : is_Some (spec_pre o) → op_atomic o = true;
}.

(** Thread-bound and total tied resources. *)
Definition bound (S : spec) : monoid := finsupp_monoid tid (spec_local S).
Definition total (S : spec) : monoid := prod_monoid (spec_global S) (bound S).

Section spec.
  Context {S : spec}.

  (** A tied pre- or postcondition, as the total resource of thread [t]. *)
  Definition tie (t : tid) (r : spec_global S * spec_local S) : total S := (r.1, fs_single t r.2).

  Definition available (t : tid) (o : operation) (ω : total S) : Prop :=
    ∃ pre frame, spec_pre S o = Some pre ∧ ω = tie t pre ⊕ frame.

  (** Consume the tied precondition of [o], and produce its postcondition for the result [v]. *)
  Definition tied_step (t : tid) (o : operation) (v : Z) (ω ω' : total S) : Prop :=
    ∃ pre post frame, spec_pre S o = Some pre ∧ spec_post S o v = Some post ∧
      ω = tie t pre ⊕ frame ∧ ω' = tie t post ⊕ frame.
End spec.

Definition total_start (S : spec) : total S := (spec_start S, munit).
Definition enabled (S : spec) (o : operation) (v : Z) : Prop :=
  is_Some (spec_pre S o) ∧ is_Some (spec_post S o v).
