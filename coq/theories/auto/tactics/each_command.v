(** One tactic for each command. Each finds the next command under [let:], [;;] and [if:], applies
    its rule, and solves the side conditions. The lemmas spare it the search that [iApply] does. *)
From iris.proofmode Require Import environments reduction.
From Tied.compat Require Import iris.
From Tied.auto Require Export tactics.give tactics.opaque_rules.
Local Open Scope Z_scope.

Section tactics.
  Context `{!rulebook, !tiedGS Σ} (Δ : envs (iPropI Σ)).
  Implicit Types (P Q : iProp Σ) (Φ : Z → iProp Σ).
  Local Set Default Proof Using "All".
  Notation "⊨ P" := (envs_entails Δ P%I) (at level 99, P at level 200).

  Lemma tac_step P Q : (P ⊢ Q) → (⊨ P) → ⊨ Q.
  Proof. by rewrite envs_entails_unseal => <-. Qed.
  Local Ltac by_rule rule := apply tac_step; iIntros "H"; by iApply rule.

  Lemma tac_let t s x c1 c2 Φ :
    (⊨ exec t s c1 (λ v, exec t ((x, v) :: s) c2 Φ)) → ⊨ exec t s (Let (Some x) c1 c2) Φ.
  Proof. by_rule (@exec_let _ Σ _). Qed.
  Lemma tac_seq t s c1 c2 Φ :
    (⊨ exec t s c1 (λ _, exec t s c2 Φ)) → ⊨ exec t s (Let None c1 c2) Φ.
  Proof. by_rule (@exec_seq _ Σ _). Qed.
  Lemma tac_if t s c c1 c2 Φ :
    (⊨ exec t s c (λ v, branch v (exec t s c1 Φ) (exec t s c2 Φ))) → ⊨ exec t s (If c c1 c2) Φ.
  Proof. by_rule (@exec_if _ Σ _). Qed.

  Lemma tac_ret v t s e Φ : value_of s e = Some v → (⊨ Φ v) → ⊨ exec t s (Ret e) Φ.
  Proof. intros ?. by_rule (@exec_ret _ Σ _). Qed.
  Lemma tac_assert v t s e Φ : value_of s e = Some v → v ≠ 0 → (⊨ Φ 0) → ⊨ exec t s (Assert e) Φ.
  Proof. intros ??. by_rule (@exec_assert _ Σ _). Qed.

  Lemma tac_name t s x v c Φ :
    (∀ y, y = v → ⊨ exec t ((x, y) :: s) c Φ) → ⊨ exec t ((x, v) :: s) c Φ.
  Proof. auto. Qed.
  Lemma tac_alias y t s x v c Φ :
    y = v → (⊨ exec t ((x, y) :: s) c Φ) → ⊨ exec t ((x, v) :: s) c Φ.
  Proof. by intros ->. Qed.

  Lemma tac_then v P Q : v ≠ 0 → (⊨ P) → ⊨ branch v P Q.
  Proof. intros ?. apply tac_step. iIntros "H !>". iSplit; by iIntros (?). Qed.
  Lemma tac_else v P Q : v = 0 → (⊨ Q) → ⊨ branch v P Q.
  Proof. intros ?. apply tac_step. iIntros "H !>". iSplit; by iIntros (?). Qed.
  Lemma tac_branch v P Q : (v ≠ 0 → ⊨ P) → (v = 0 → ⊨ Q) → ⊨ branch v P Q.
  Proof. destruct (decide (v = 0)); auto using tac_then, tac_else. Qed.

  Lemma tac_load i a q v t s e Φ :
    envs_lookup i Δ = Some (false, a ↦{q} v)%I → value_of s e = Some a →
    (⊨ Φ v) → ⊨ exec t s (Load e) Φ.
  Proof.
    rewrite envs_entails_unseal. iIntros (Hi He HΦ) "HΔ".
    iDestruct (envs_lookup_split with "HΔ") as "[Ha HΔ]"; [done|]. simpl.
    iApply (exec_load with "Ha"); [done|]. iIntros "Ha". iApply HΦ. by iApply "HΔ".
  Qed.
  Lemma tac_store i v a q w t s e1 e2 Φ :
    envs_lookup i Δ = Some (false, a ↦{q} w)%I →
    value_of s e1 = Some a → value_of s e2 = Some v → q = 1%Qp →
    match envs_simple_replace i false (Esnoc Enil i (a ↦ v)%I) Δ with
    | Some Δ' => envs_entails Δ' (Φ 0)
    | None => False
    end → ⊨ exec t s (Store e1 e2) Φ.
  Proof.
    destruct (envs_simple_replace _ _ _ _) as [Δ'|] eqn:HΔ'; [|done].
    rewrite envs_entails_unseal. intros Hi ??? HΦ.
    rewrite (envs_simple_replace_singleton_sound _ _ _ _ _ _ _ Hi HΔ') HΦ /=.
    iIntros "[Ha H]". by iApply (exec_store with "Ha H").
  Qed.

  Lemma tac_update P P' Q : (P ={⊤}=∗ P') → ElimModal True false false (|={⊤}=> P') P' Q Q →
    (⊨ P ∗ (P' -∗ Q)) → ⊨ Q.
  Proof.
    intros Hshift ?. apply tac_step. iIntros "[HP H]". iMod (Hshift with "HP"). by iApply "H".
  Qed.

  (** [rule] takes the hypothesis [i], and leaves [K] to be shown. *)
  Lemma tac_use i Δ' p P K Q :
    envs_lookup_delete true i Δ = Some (p, P, Δ') → (P ∗ K ⊢ Q) → envs_entails Δ' K → ⊨ Q.
  Proof.
    rewrite envs_entails_unseal. intros ->%envs_lookup_delete_sound <- ->.
    by rewrite bi.intuitionistically_if_elim.
  Qed.
End tactics.

(** The rules, with their premises as one assertion, whose first conjunct is what is given up. *)
Section uncurried.
  Context `{!rulebook, !tiedGS Σ} {t : tid} {s : env} {Φ : Z → iProp Σ}.
  Implicit Types (P : iProp Σ) (Q : Z → iProp Σ).
  Local Set Default Proof Using "All".

  Lemma use_cons vs e es : values_of s (e :: es) = Some vs →
    (∀ a, ⌜0 < a⌝ -∗ cells a vs -∗ Φ a) ⊢ exec t s (Cons e es) Φ.
  Proof. iIntros (?) "H". by iApply exec_cons. Qed.
  Lemma use_free a q v e :
    value_of s e = Some a → q = 1%Qp → a ↦{q} v ∗ Φ 0 ⊢ exec t s (Free e) Φ.
  Proof. iIntros (??) "[Ha H]". by iApply (exec_free with "Ha H"). Qed.
  Lemma use_sole `{!protocolG Σ} T a mine known e : value_of s e = Some a → tb_more T = [] →
    sole T a mine known ∗ ((∃ v, a ↦ v) -∗ Φ 0) ⊢ exec t s (EndAtomic e) Φ.
  Proof.
    iIntros (? Hone) "[Ha H]". iPoseProof (end_sole T t a mine known) as "Hrule".
    rewrite /ended Hone. iApply (exec_end_atomic with "Hrule Ha"); [done|].
    iIntros (r) "[-> Ha]". by iApply "H".
  Qed.
  Lemma use_begin `{!protocolG Σ} P T a known e : value_of s e = Some a →
    P = all_of (cells_holding a 0 (tb_initial T :: tb_more T)) →
    agrees known (global_amount T (tb_start T)) →
    P ∗ (sole T a [] known -∗ Φ 0) ⊢ exec t s (BeginAtomic e (table_spec T)) Φ.
  Proof. iIntros (? -> ?) "[Ha H]". by iApply (exec_begin_cells with "Ha H"). Qed.

  Lemma use_call P f vs Q es : values_of s es = Some vs →
    triple t P (call f vs) Q ∗ P ∗ (∀ v, Q v -∗ Φ v) ⊢ exec t s (Call f es) Φ.
  Proof. iIntros (?) "(HT & HP & H)". by iApply (exec_call with "HT HP H"). Qed.
  Lemma use_operation P o a Q eo e : value_of s e = Some a → operation_of s eo = Some o →
    triple t P (perform o a) Q ∗ P ∗ (∀ v, Q v -∗ Φ v) ⊢ exec t s (AtomicOp eo e) Φ.
  Proof. iIntros (??) "(HT & HP & H)". by iApply (exec_atomic with "HT HP H"). Qed.
  Lemma use_end P a Q e : value_of s e = Some a →
    triple t P (end_atomic a) Q ∗ P ∗ (∀ v, Q v -∗ Φ v) ⊢ exec t s (EndAtomic e) Φ.
  Proof. iIntros (?) "(HT & HP & H)". by iApply (exec_end_atomic with "HT HP H"). Qed.
  Lemma use_end_cells P more n a Q e : value_of s e = Some a → n = 1 + Z.of_nat (S more) →
    triple t P (end_cells (S more) a) Q ∗ P ∗ (∀ v, Q v -∗ Φ v) ⊢ exec t s (EndCells e n) Φ.
  Proof. iIntros (??) "(HT & HP & H)". by iApply (exec_end_cells with "HT HP H"). Qed.
End uncurried.

Tactic Notation "step" uconstr(rule) :=
  eapply tac_step; [first [apply rule|apply_entailment rule]|cbv beta].

Local Ltac descend c :=
  lazymatch c with
  | Let (Some _) _ _ => apply tac_let
  | Let None _ _ => apply tac_seq
  | If _ _ _ => apply tac_if
  | _ => is_const c; unfold c at 1
  end.
Ltac with_command tac := lazymatch goal with |- envs_entails _ (exec _ _ ?c _) => tac c end.

(** Moves all that comes after the next command into the postcondition. *)
Ltac exec_focus := cbv beta; repeat with_command descend.

(** How often [exec_focus] descends. *)
Fixpoint nesting (c : cmd) : nat :=
  match c with Let _ c _ | If c _ _ => S (nesting c) | _ => O end.
Ltac exec_focus_until n :=
  cbv beta;
  repeat with_command ltac:(fun c =>
    lazymatch eval lazy in (nesting c) with n => fail | _ => descend c end).

(** Starts the proof of a function's triple: [H] says what its name stands for. *)
Ltac exec_function H :=
  lazymatch goal with |- envs_entails _ (triple _ _ (call _ ?vs) _) =>
    lazymatch type of H with _ = Some ?d =>
      let s := eval lazy in (zip (fn_params d) vs) in
      iApply (exec_function s vs H eq_refl eq_refl); iIntros "!> !>"
    end
  end.

Tactic Notation "exec_ret" constr(v) := exec_focus; apply (tac_ret _ v); [evaluates|cbv beta].
Ltac exec_assert := exec_focus; eapply tac_assert; [to_arithmetic; reflexivity|numbers|cbv beta].

(** The value that was just bound becomes a new variable, or one that is equal to it. *)
Tactic Notation "exec_name" ident(x) ident(H) := cbv beta; apply tac_name; intros x H.
Tactic Notation "exec_alias" constr(x) := cbv beta; apply (tac_alias _ x); [same|].

Ltac fold_variables :=
  cbv beta;
  lazymatch goal with |- envs_entails ?Δ (exec ?t ?s ?c ?Φ) =>
    let x := fresh "variables" in pose (x := s); change (envs_entails Δ (exec t x c Φ))
  end.

(** A branch, or the test of a loop. [exec_then] and [exec_else] rule the other side out. *)
Local Ltac test :=
  exec_focus;
  try with_command ltac:(fun _ => eapply tac_ret; [to_arithmetic; reflexivity|cbv beta]).
Tactic Notation "exec_if" "as" ident(Hthen) "|" ident(Helse) :=
  test; apply tac_branch; [intros Hthen|intros Helse].
Ltac exec_then := test; apply tac_then; [numbers|].
Ltac exec_else := test; apply tac_else; [numbers|].

Tactic Notation "exec_cons" constr(vs) := exec_focus; step (use_cons vs); [evaluates|].
Ltac exec_load H := exec_focus; eapply (tac_load _ (INamed H)); [pm_reflexivity|evaluates|cbv beta].
Tactic Notation "exec_store" constr(H) constr(v) :=
  exec_focus; eapply (tac_store _ (INamed H) v);
    [pm_reflexivity|evaluates|evaluates|same|pm_reduce].

Local Ltac consume H rule :=
  exec_focus; eapply (tac_use _ (INamed H)); [pm_reflexivity|rule; evaluates|cbv beta].
Ltac exec_free H := consume H ltac:(apply use_free).
Ltac exec_end_atomic H := consume H ltac:(apply use_sole).

Tactic Notation "exec_begin_atomic" constr(H) constr(T) uconstr(known) :=
  exec_focus; iApply (exec_begin_atomic T known with H); [evaluates|same|counting|].

(** [P] is the cells from [a] on, with their initial values. *)
Tactic Notation "exec_begin_cells" constr(P) constr(T) constr(a) uconstr(known)
    "with" constr(given) :=
  exec_focus; step (use_begin P T a known); [evaluates|reflexivity|counting|pay given].

(** Runs a view shift, and leaves what it gives to be introduced. *)
Tactic Notation "exec_update" constr(shift) "with" constr(given) :=
  eapply (tac_update _ _ _ _ shift); [apply _|pay given].

Local Ltac use_triple :=
  lazymatch goal with
  | |- _ ⊢ exec _ _ (Call _ _) _ => apply use_call
  | |- _ ⊢ exec _ _ (AtomicOp _ _) _ => apply use_operation
  | |- _ ⊢ exec _ _ (For _ _ _ _) _ => apply use_end_cells
  | |- _ => apply use_end
  end.

(** Runs a call, an atomic operation or [end_atomic] by a triple. See [pay] for [given]. *)
Tactic Notation "exec_apply" open_constr(triple) "with" constr(given) :=
  iPoseProof triple as "triple";
    [lazymatch goal with |- Fractional _ => shareable | |- _ => numbers end..|];
  consume "triple" ltac:(idtac; use_triple); pay given.
