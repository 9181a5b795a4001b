(** Atomic specifications and their tied resources (Sections 3.1.1 and 3.1.2). *)
From Tied.prelude Require Export finsupp.
From Tied.model Require Export operation.

(** Which definition of consistency a specification uses; see [Tied.spec.trace]. *)
Inductive form := Paper | Prefix.
Global Instance form_eq_dec : EqDecision form.
Proof. solve_decision. Defined.

(** [spec_more] has the initial values of the cells after the first. [spec_sourced] lets a proof of
    sufficiency assume that the write which is read has been executed. *)
Record spec := Spec {
  spec_form : form;
  spec_initial : Z;
  spec_more : list Z;
  spec_sourced : bool;
  spec_global : monoid;
  spec_local : monoid;
  spec_start : spec_global;
  spec_guard : option (operation → spec_global * finsupp tid spec_local → bool);
  spec_pre : operation → option (spec_global * spec_local);
  spec_post : operation → Z → option (spec_global * spec_local);
  spec_valid o : is_Some (spec_pre o) → op_fits (length spec_more) o = true;
}.

Definition spec_initials (S : spec) : list Z := spec_initial S :: spec_more S.

(** What the paper's rules ask of a specification. For a given one they hold by computation. *)
Class OneCell (S : spec) : Prop := one_cell : spec_more S = [].
Class Unguarded (S : spec) : Prop := unguarded : spec_guard S = None.
Global Hint Extern 1 (OneCell ?S) =>
  (assert_fails (is_evar S); exact eq_refl) : typeclass_instances.
Global Hint Extern 1 (Unguarded ?S) =>
  (assert_fails (is_evar S); exact eq_refl) : typeclass_instances.

(** Thread-bound and total tied resources. *)
Definition bound (S : spec) : monoid := finsupp_monoid tid (spec_local S).
Definition total (S : spec) : monoid := prod_monoid (spec_global S) (bound S).

Section spec.
  Context {S : spec}.

  (** A tied pre- or postcondition, as the total resource of thread [t]. *)
  Definition tie (t : tid) (r : spec_global S * spec_local S) : total S := (r.1, fs_single t r.2).

  Definition guard_holds (o : operation) (ω : total S) : bool :=
    match spec_guard S with Some holds => holds o ω | None => true end.
  (** The guard and [P]. Without guards it computes to [P] alone, as in the paper. *)
  Definition guarded (o : operation) (ω : total S) (P : Prop) : Prop :=
    match spec_guard S with Some holds => holds o ω = true ∧ P | None => P end.

  Definition available (t : tid) (o : operation) (ω : total S) : Prop :=
    guarded o ω (∃ pre frame, spec_pre S o = Some pre ∧ ω = tie t pre ⊕ frame).

  (** Consume the tied precondition of [o], and produce its postcondition for the result [v]. *)
  Definition tied_step (t : tid) (o : operation) (v : Z) (ω ω' : total S) : Prop :=
    guarded o ω (∃ pre post frame, spec_pre S o = Some pre ∧ spec_post S o v = Some post ∧
      ω = tie t pre ⊕ frame ∧ ω' = tie t post ⊕ frame).
End spec.

Definition total_start (S : spec) : total S := (spec_start S, munit).
Definition enabled (S : spec) (o : operation) (v : Z) : Prop :=
  is_Some (spec_pre S o) ∧ is_Some (spec_post S o v).

(** The roles of one memory operation enable the same results, so that it does not matter in which
    of them a re-execution brings a committed event back. *)
Definition roles_agree (S : spec) : Prop :=
  ∀ o o' v, bare o = bare o' → op_cell o = op_cell o' → is_Some (spec_pre S o') →
    enabled S o v → enabled S o' v.
