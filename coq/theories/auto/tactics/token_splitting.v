(** Splitting and joining tokens, which a proof does around most calls. *)
From iris.proofmode Require Import environments reduction.
From Tied.auto Require Export tactics.give tactics.opaque_rules.
Local Open Scope Z_scope.

Section tactics.
  Context `{!rulebook, !tiedGS Σ, !protocolG Σ}.
  Implicit Types (Δ : envs (iPropI Σ)).
  Local Set Default Proof Using "All".

  Lemma tac_split_tokens i j n1 n2 Δ p o k n Q :
    envs_lookup i Δ = Some (false, token p o k n) → 0 ≤ n1 ∧ 0 ≤ n2 ∧ n = n1 + n2 →
    match envs_simple_replace i false
      (Esnoc (Esnoc Enil j (token p o k n1)) i (token p o k n2)) Δ with
    | Some Δ' => envs_entails Δ' Q
    | None => False
    end → envs_entails Δ Q.
  Proof.
    destruct (envs_simple_replace _ _ _ _) as [Δ'|] eqn:HΔ'; [|done].
    rewrite envs_entails_unseal. intros Hi Hn <-.
    rewrite (envs_simple_replace_sound _ _ _ _ _ _ Hi HΔ') /=. iIntros "[Htokens H]".
    iDestruct (token_split n1 n2 with "Htokens") as "[H1 H2]"; [done|].
    iApply "H". iSplitL "H2"; [done|]. by iSplitL.
  Qed.

  Lemma tac_join_tokens i j n Δ Δ' p p' o k n1 n2 Q :
    envs_lookup_delete false j Δ = Some (false, token p' o k n2, Δ') →
    envs_lookup i Δ' = Some (false, token p o k n1) → p' = p → n = n1 + n2 →
    match envs_simple_replace i false (Esnoc Enil i (token p o k n)) Δ' with
    | Some Δ'' => envs_entails Δ'' Q
    | None => False
    end → envs_entails Δ Q.
  Proof.
    destruct (envs_simple_replace _ _ _ _) as [Δ''|] eqn:HΔ''; [|done].
    rewrite envs_entails_unseal. intros ->%envs_lookup_delete_sound Hi Hp Hn <-.
    rewrite (envs_simple_replace_singleton_sound _ _ _ _ _ _ _ Hi HΔ'') /=.
    iIntros "(H2 & H1 & H)". iApply "H". by iApply (token_join with "H1 H2").
  Qed.
End tactics.

(** [part] gets [n1] of the tokens [H], which keeps [n2]. *)
Tactic Notation "split_tokens" constr(H) constr(n1) constr(n2) "as" constr(part) :=
  eapply (tac_split_tokens (INamed H) (INamed part) n1 n2); [pm_reflexivity|numbers|pm_reduce].

(** [H] takes the tokens [more], and then has [n]. *)
Tactic Notation "join_tokens" constr(H) constr(more) constr(n) :=
  eapply (tac_join_tokens (INamed H) (INamed more) n);
    [pm_reflexivity|pm_reflexivity|same|same|pm_reduce].
