(** What differs between the supported releases of Iris. The library and its users' proofs see
    the behaviour of Iris 4.0. *)
From iris.bi.lib Require Import atomic.
From iris.proofmode Require Import proofmode.
From Tied.prelude Require Import options.

(** Later releases let [iFrame] choose the witnesses of existentials, which breaks a proof that
    goes on to give them. An instance of their class turns that off. *)
Class NothingToDisable : Prop := nothing_to_disable {}.
Global Instance frame_keeps_existentials :
  ltac:(first [exact FrameInstantiateExistDisabled | exact NothingToDisable]).
Proof. all: constructor. Qed.

(** Later releases write [<{ }>] for [<< >>]. *)
Local Set Warnings "-unknown-warning,-notation-overridden,-closed-notation-not-level-0".
Notation "'AU' '<<' ∃∃ x1 .. xn , α '>>' @ Eo , Ei '<<' ∀∀ y1 .. yn , β , 'COMM' Φ '>>'" :=
  (atomic_update (TA:=TeleS (λ x1, .. (TeleS (λ xn, TeleO)) ..))
     (TB:=TeleS (λ y1, .. (TeleS (λ yn, TeleO)) ..)) Eo Ei
     (tele_app $ λ x1, .. (λ xn, α%I) ..)
     (tele_app $ λ x1, .. (λ xn, tele_app (λ y1, .. (λ yn, β%I) ..)) ..)
     (tele_app $ λ x1, .. (λ xn, tele_app (λ y1, .. (λ yn, Φ%I) ..)) ..))
  (at level 20, Eo, Ei, α, β, Φ at level 200, x1 binder, xn binder, y1 binder, yn binder,
   only parsing) : bi_scope.

(** As a Coq proposition, [P -∗ Q] was [P ⊢ Q] and is now [⊢ P -∗ Q]. [iApply] takes either, but
    [apply] and [rewrite] do not. [apply_entailment] proves [P ⊢ Q] by a rule of either form. *)
Lemma entails_of_wand {PROP : bi} (P Q : PROP) : (P -∗ Q) → P ⊢ Q.
Proof. intros H. iApply H. Qed.

Tactic Notation "apply_entailment" uconstr(rule) :=
  first [apply entails_of_wand; apply rule | apply rule].
