(** Hoare triples about a call, an atomic operation or [end_atomic], on whatever expressions
    evaluate to the given values. *)
From Tied.logic Require Export primitive_laws.

Definition call (f : string) (vs : list Z) (c : cmd) : Prop :=
  ∃ es, c = Call f es ∧ mapM eval es = Some vs.
Definition perform (o : operation) (a : loc) (c : cmd) : Prop :=
  ∃ eo e, c = AtomicOp eo e ∧ eval_op eo = Some o ∧ eval e = Some a.
Definition end_atomic (a : loc) (c : cmd) : Prop := ∃ e, c = EndAtomic e ∧ eval e = Some a.

Definition triple `{!tiedGS Σ} (t : tid) (P : iProp Σ) (is_it : cmd → Prop) (Q : Z → iProp Σ)
    : iProp Σ :=
  □ ∀ c, ⌜is_it c⌝ -∗ P -∗ WP c @ t; ⊤ {{ Q }}.

Notation "{{ P } } c @ t {{ v , Q } }" := (triple t P%I c (λ v, Q%I))
  (at level 20, P, c, Q at level 200, v name,
   format "'[hv' {{  '[' P ']'  } }  '/  ' c  @  t  '/' {{  v ,  '[' Q ']'  } } ']'") : bi_scope.
