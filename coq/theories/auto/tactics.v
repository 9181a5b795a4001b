(** What generated proofs of functions import. *)
From iris.proofmode Require Import environments reduction.
From Tied.auto Require Export arithmetic fractions rulebook assertions.

Lemma app_same {A B} (f g : A → B) x y : f = g → x = y → f x = g y.
Proof. by intros -> ->. Qed.

Local Ltac head x := lazymatch x with ?f _ => head f | _ => x end.

(** Two terms are the same but for integers and fractions that are provably equal. *)
Ltac same :=
  lazymatch goal with
  | |- ?x = ?x => reflexivity
  | |- @eq Z _ _ => numbers
  | |- @eq Qp _ _ => fraction
  | |- ?f ?x = ?g ?y => first [refine (app_same f g x y _ _); same | reflexivity]
  | |- _ => reflexivity
  end.

Local Ltac unfold_predicate p :=
  lazymatch p with
  | @pointsto => fail | @token => fail | @handle => fail | @sole => fail
  | _ => progress cbv beta delta [p]
  end.

(** The same, where either side may be a predicate that stands for the other. *)
Ltac same_chunk :=
  cbv beta;
  lazymatch goal with |- ?P = ?Q =>
    let p := head P in let q := head Q in
    first [constr_eq p q; same | unfold_predicate p; same_chunk | unfold_predicate q; same_chunk]
  end.

Ltac fold_variables :=
  cbv beta;
  lazymatch goal with |- envs_entails ?Δ (exec ?t ?s ?c ?Φ) =>
    let x := fresh "variables" in pose (x := s); change (envs_entails Δ (exec t x c Φ))
  end.

Ltac evaluates := to_arithmetic; same.

Lemma tac_restate {PROP : bi} `{!BiAffine PROP} (Δ : envs PROP) i p P Q :
  envs_lookup i Δ = Some (p, P) → P = Q → envs_entails Δ Q.
Proof.
  intros Hi <-. rewrite envs_entails_unseal (envs_lookup_sound _ _ _ _ Hi).
  by rewrite bi.sep_elim_l bi.intuitionistically_if_elim.
Qed.

(** The goal is the hypothesis [H], up to [same]. *)
Ltac give H :=
  eapply (tac_restate _ (INamed H)); [pm_reflexivity|same_chunk].

(** The commonest steps, without the search that [iApply] does. *)
Section quick.
  Context `{!tiedGS Σ}.
  Implicit Types (Δ : envs (iPropI Σ)).

  Lemma tac_step Δ P Q : (P ⊢ Q) → envs_entails Δ P → envs_entails Δ Q.
  Proof. by rewrite envs_entails_unseal => <-. Qed.

  Lemma tac_load `{!rulebook} Δ i a q v t s e Φ :
    envs_lookup i Δ = Some (false, a ↦{q} v)%I → value_of s e = Some a →
    envs_entails Δ (Φ v) → envs_entails Δ (exec t s (Load e) Φ).
  Proof.
    rewrite envs_entails_unseal. iIntros (Hi He HΦ) "HΔ".
    iDestruct (envs_lookup_split with "HΔ") as "[Ha HΔ]"; [done|]. simpl.
    iApply (exec_load with "Ha"); [done|]. iIntros "Ha". iApply HΦ. by iApply "HΔ".
  Qed.

  Lemma tac_use Δ i js T P K Q :
    envs_lookup i Δ = Some (false, T) → (T ⊢ P -∗ K -∗ Q) →
    match envs_split base.Left js (envs_delete false i false Δ) with
    | Some (Δ1, Δ2) => envs_entails Δ1 P ∧ envs_entails Δ2 K
    | None => False
    end → envs_entails Δ Q.
  Proof.
    destruct (envs_split _ _ _) as [[Δ1 Δ2]|] eqn:Hsplit; [|done].
    rewrite envs_entails_unseal. intros Hi Hrule [HP HK].
    rewrite (envs_lookup_sound' _ false _ _ _ Hi) (envs_split_sound _ _ _ _ _ Hsplit) HP HK /=.
    iIntros "(HT & HP & HK)". iApply (Hrule with "HT HP HK").
  Qed.
End quick.

(** Applies a rule whose one premise is the rest of the proof, after its side conditions. *)
Tactic Notation "step" uconstr(rule) := eapply tac_step; [apply_entailment rule|cbv beta].

Ltac load H := eapply (tac_load _ (INamed H)); [pm_reflexivity| |cbv beta].

(** Runs a command by the triple [H], whose precondition gets the hypotheses [given]. *)
Tactic Notation "use" uconstr(rule) constr(H) "with" constr(given) :=
  let js := eval vm_compute in (map INamed (words given)) in
  eapply (tac_use _ (INamed H) js); [pm_reflexivity|apply_entailment rule|pm_reduce; split].
