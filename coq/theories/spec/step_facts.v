(** Facts about the steps of an atomic specification, with or without guards. *)
From Tied.model Require Export operation_facts.
From Tied.spec Require Export spec.

Section steps.
  Context {S : spec}.
  Implicit Types (ω frame : total S).

  Lemma guarded_iff o ω P : guarded o ω P ↔ guard_holds o ω = true ∧ P.
  Proof. unfold guarded, guard_holds. destruct (spec_guard S); tauto. Qed.

  Lemma unguarded_holds `{Hnone : !Unguarded S} o ω : guard_holds o ω = true.
  Proof. unfold guard_holds. by rewrite Hnone. Qed.

  Lemma available_iff t o ω :
    available t o ω ↔
    guard_holds o ω = true ∧ ∃ pre frame, spec_pre S o = Some pre ∧ ω = tie t pre ⊕ frame.
  Proof. apply guarded_iff. Qed.

  Lemma tied_step_iff t o v ω ω' :
    tied_step t o v ω ω' ↔
    guard_holds o ω = true ∧ ∃ pre post frame, spec_pre S o = Some pre ∧
      spec_post S o v = Some post ∧ ω = tie t pre ⊕ frame ∧ ω' = tie t post ⊕ frame.
  Proof. apply guarded_iff. Qed.

  Lemma available_intro t o pre frame :
    spec_pre S o = Some pre → guard_holds o (tie t pre ⊕ frame) = true →
    available t o (tie t pre ⊕ frame).
  Proof. intros ??. apply available_iff. split; [done|by exists pre, frame]. Qed.

  Lemma available_pre t o ω : available t o ω → is_Some (spec_pre S o).
  Proof. by intros (_ & pre & _ & -> & _)%available_iff. Qed.

  Lemma tied_step_available t o v ω ω' : tied_step t o v ω ω' → available t o ω.
  Proof. intros (? & pre & _ & frame & ? & _ & -> & _)%tied_step_iff. by apply available_intro. Qed.

  (** The monoid is cancellative, so a step keeps the frame. *)
  Lemma tied_step_frame t o v pre frame ω' :
    spec_pre S o = Some pre → tied_step t o v (tie t pre ⊕ frame) ω' →
    ∃ post, spec_post S o v = Some post ∧ ω' = tie t post ⊕ frame.
  Proof.
    intros ? (_ & pre' & post & frame' & ? & ? & Hframe & ->)%tied_step_iff.
    assert (pre' = pre) as -> by congruence. apply mop_cancel in Hframe as <-. by exists post.
  Qed.

  Lemma tied_step_unique t o v ω ω1 ω2 : tied_step t o v ω ω1 → tied_step t o v ω ω2 → ω1 = ω2.
  Proof.
    intros (_ & pre & post & frame & Hpre & ? & -> & ->)%tied_step_iff Hstep.
    destruct (tied_step_frame _ _ _ _ _ _ Hpre Hstep) as (post' & ? & ->). congruence.
  Qed.
End steps.

Lemma tied_step_enabled {S} t o v (ω ω' : total S) : tied_step t o v ω ω' → enabled S o v.
Proof. intros (_ & pre & post & _ & ? & ? & _)%tied_step_iff. by split; eexists. Qed.
