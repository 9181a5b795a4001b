(** The cameras of the ghost state that hand-written proofs use. *)
From iris.algebra Require Export auth gmultiset.
From iris.base_logic.lib Require Export own.
From Tied.spec Require Export tokens.

(** A monoid as a camera in which every element is valid. *)
Section monoid_camera.
  Context (M : monoid).

  Local Instance monoid_valid : Valid (leibnizO M) := λ _, True.
  Local Instance monoid_pcore : PCore (leibnizO M) := λ _, Some munit.
  Local Instance monoid_op : Op (leibnizO M) := @mop M.
  Local Instance monoid_unit : Unit (leibnizO M) := @munit M.

  Local Lemma monoid_ra_mixin : RAMixin (leibnizO M).
  Proof.
    apply ra_total_mixin; try done; try apply _.
    - intros x y z. apply mop_assoc.
    - intros x y. apply mop_comm.
    - intros x. apply mop_unit_l.
    - intros x y _. exists munit. symmetry. apply mop_unit_l.
  Qed.
  Definition monoidR : cmra := discreteR (leibnizO M) monoid_ra_mixin.

  Local Lemma monoid_ucmra_mixin : UcmraMixin (leibnizO M).
  Proof. split; [done| |done]. intros x. apply mop_unit_l. Qed.
  Definition monoidUR : ucmra :=
    Ucmra' (leibnizO M) (ofe_mixin (leibnizO M)) (cmra_mixin monoidR) monoid_ucmra_mixin.

  Global Instance monoid_discrete : CmraDiscrete monoidUR.
  Proof. split; [apply (_ : OfeDiscrete (leibnizO M))|done]. Qed.
End monoid_camera.

(** What [total (table_spec T)] computes to, whatever the table. *)
Definition token_totals : monoid := prod_monoid tokens (finsupp_monoid tid tokens).

Class manualG (Σ : gFunctors) := {
  manual_tiedG : inG Σ (authR (monoidUR token_totals));
  manual_bagG : inG Σ (authR (gmultisetUR Qp));
}.

Definition manualΣ : gFunctors :=
  #[GFunctor (authR (monoidUR token_totals)); GFunctor (authR (gmultisetUR Qp))].
Global Instance subG_manualG Σ : subG manualΣ Σ → manualG Σ.
Proof. solve_inG. Qed.
