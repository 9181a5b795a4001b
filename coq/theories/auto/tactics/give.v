(** Proving an assertion from hypotheses that differ from its parts only in provably equal terms. *)
From iris.proofmode Require Import environments reduction intro_patterns.
From Tied.auto Require Export arithmetic fractions assertions.

Lemma app_same {A B} (f g : A → B) x y : f = g → x = y → f x = g y.
Proof. by intros -> ->. Qed.

(** Two terms are the same but for integers and fractions that are provably equal. *)
Ltac same :=
  lazymatch goal with
  | |- ?x = ?x => reflexivity
  | |- @eq Z ?x ?y =>
      lazymatch goal with
      | H : y = x |- _ => exact (eq_sym H)
      | H : x = y |- _ => exact H
      | |- _ => first [reflexivity | ring | numbers]
      end
  | |- @eq Qp _ _ => fraction
  | |- ?f ?x = ?g ?y => first [refine (app_same f g x y _ _); same | reflexivity]
  | |- _ => reflexivity
  end.
Ltac evaluates := to_arithmetic; same.

Section gives.
  Context `{!tiedGS Σ}.
  Implicit Types (Δ : envs (iPropI Σ)) (P Q : iProp Σ).

  Definition restates P Q : Prop := P ⊢ Q.

  Lemma restates_same P Q : P = Q → restates P Q.
  Proof. by rewrite /restates => ->. Qed.
  Lemma restates_content P (Ψ : Z → iProp Σ) v : restates P (Ψ v) → restates P (∃ v, Ψ v).
  Proof. rewrite /restates => ->. apply bi.exist_intro. Qed.
  Lemma restates_exists (Φ Ψ : Z → iProp Σ) :
    (∀ v, restates (Φ v) (Ψ v)) → restates (∃ v, Φ v) (∃ v, Ψ v).
  Proof. apply bi.exist_mono. Qed.
  Lemma restates_range low high low' high' (Φ Ψ : Z → iProp Σ) : (high' - low' = high - low)%Z →
    (∀ i j, (low ≤ i < high)%Z → j = (i + (low' - low))%Z → restates (Φ i) (Ψ j)) →
    restates (range low high Φ) (range low' high' Ψ).
  Proof.
    rewrite /restates. intros Hlength HΦ. iApply range_wand; [done|].
    iIntros "!> %i %Hi H". by iApply HΦ.
  Qed.
  Lemma restates_sole `{!protocolG Σ} (t : tid) mine mine' known known' T a a' : a = a' →
    (∀ c, agrees known c → agrees known' c ∧ every mine' (λ k, named mine k = true ∨ c k = 0%Z)) →
    restates (sole T a (map (pair t) mine) known) (sole T a' (map (pair t) mine') known').
  Proof. rewrite /restates. iIntros (??) "H". by iApply (sole_restate with "H"). Qed.

  Lemma restates_untouched `{!protocolG Σ} known T a a' : a = a' →
    agrees known (global_amount T (tb_start T)) → restates (untouched T a) (sole T a' [] known).
  Proof. rewrite /restates. iIntros (<- ?) "H". by iApply untouched_sole. Qed.

  (** [P] takes some of the hypotheses [Δ], and leaves [Δ']. *)
  Definition gives Δ P Δ' : Prop := of_envs Δ ⊢ P ∗ of_envs Δ'.

  Lemma gives_hypothesis i Δ Δ' p P Q :
    envs_lookup_delete false i Δ = Some (p, P, Δ') → restates P Q → gives Δ Q Δ'.
  Proof.
    rewrite /gives /restates. intros ->%envs_lookup_delete_sound <-.
    by rewrite bi.intuitionistically_if_elim.
  Qed.
  Lemma gives_both Δ Δ' Δ'' P Q : gives Δ P Δ' → gives Δ' Q Δ'' → gives Δ (P ∗ Q) Δ''.
  Proof. rewrite /gives. intros -> ->. by rewrite assoc. Qed.
  Lemma gives_pure Δ (φ : Prop) : φ → gives Δ ⌜φ⌝ Δ.
  Proof. rewrite /gives. intros. by rewrite bi.pure_True // left_id. Qed.
  Lemma gives_emp Δ : gives Δ emp Δ.
  Proof. by rewrite /gives left_id. Qed.
  Lemma gives_no_tokens `{!protocolG Σ} Δ p o k n : n = 0%Z → gives Δ (token p o k n) Δ.
  Proof. rewrite /gives. intros. by rewrite -token_none // left_id. Qed.

  Lemma tac_give Δ Δ' P : gives Δ P Δ' → envs_entails Δ P.
  Proof. rewrite envs_entails_unseal /gives => ->. apply: bi.sep_elim_l. Qed.
  Lemma tac_pay Δ Δ' P Q : gives Δ P Δ' → envs_entails Δ' Q → envs_entails Δ (P ∗ Q).
  Proof. by rewrite envs_entails_unseal /gives => -> ->. Qed.
  Lemma tac_set_aside js Δ P Q :
    match envs_split base.Left js Δ with
    | Some (Δ1, Δ2) => envs_entails Δ1 P ∧ envs_entails Δ2 Q
    | None => False
    end → envs_entails Δ (P ∗ Q).
  Proof.
    destruct (envs_split _ _ _) as [[Δ1 Δ2]|] eqn:Hsplit; [|done].
    rewrite envs_entails_unseal (envs_split_sound _ _ _ _ _ Hsplit). by intros [-> ->].
  Qed.
End gives.

Local Ltac head x := lazymatch x with ?f _ => head f | _ => x end.
Local Ltac unfolded P := let Q := eval red in P in eval cbv beta in Q.

Local Ltac unfold_predicate p :=
  lazymatch p with
  | @pointsto => fail | @token_share => fail | @handle => fail | @sole => fail
  | @ghost => fail | @range => fail | @recursive => fail | @element => fail
  | @untouched => fail
  | _ => progress cbv beta delta [p]
  end.

Local Ltac restates_sole mine mine' :=
  let t := lazymatch constr:((mine, mine')) with
    | ((?t, _) :: _, _) => t
    | (_, (?t, _) :: _) => t
    | _ => constr:(0%nat : tid)
    end in
  let names := eval lazy in (map snd mine) in
  let names' := eval lazy in (map snd mine') in
  refine (restates_sole t names names' _ _ _ _ _ _ _); [same|counting].

(** The facts about the indices join those that [knowing] has chosen. *)
Local Ltac each_index :=
  let Hi := fresh "Hindex" in intros ?? Hi; let Hj := fresh "Hindex" in intros Hj;
  try lazymatch goal with _ : relevant ?facts |- _ => pose proof (Relevant (facts, Hi, Hj)) end.

(** Either side may be a predicate that stands for the other. *)
Local Ltac restates :=
  cbv beta;
  lazymatch goal with
  | |- restates ?P ?P => exact (restates_same P P eq_refl)
  | |- restates (sole _ _ ?mine _) (sole _ _ ?mine' _) => restates_sole mine mine'
  | |- restates (untouched _ _) (sole _ _ _ _) => apply restates_untouched; [same|counting]
  | |- restates (range _ _ _) (range _ _ _) =>
      apply restates_range; [same|each_index; restates]
  | |- restates (∃ _, _) (∃ _, _) => apply restates_exists; intros ?; restates
  | |- restates _ (∃ _, _) => eapply restates_content; restates
  | |- restates ?P ?Q =>
      let p := head P in let q := head Q in
      first [constr_eq p q; apply restates_same; same
            |unfold_predicate p; restates
            |unfold_predicate q; restates]
  end.

Local Ltac gives pat :=
  lazymatch goal with |- gives ?Δ ?P ?Δ' =>
    lazymatch pat with
    | [IIdent ?i] => eapply (gives_hypothesis i); [pm_reflexivity|restates]
    | [IList [?inner]] => gives inner
    | _ =>
        lazymatch constr:((pat, P)) with
        | ([IPure _], ⌜_⌝%I) => apply gives_pure; first [exact I|numbers]
        | ([IDrop], emp%I) => apply gives_emp
        | ([IDrop], token _ _ _ _) => apply gives_no_tokens; numbers
        | ([IDrop], token_share _ _ _ _ 1%Qp) => apply gives_no_tokens; numbers
        | (?first :: ?second :: ?rest, (_ ∗ _)%I) =>
            eapply gives_both; [gives [first]|gives (second :: rest)]
        | _ => let Q := unfolded P in change_no_check (gives Δ Q Δ'); gives pat
        end
    end
  end.

(** A pattern has one item for each conjunct of the goal: a hypothesis, [%] for a fact of
    arithmetic, [_] for no resource, or [(p & q)]. Predicates are unfolded as it requires. *)
Ltac give pattern :=
  let pat := intro_pat.parse pattern in cbv beta; eapply tac_give; gives pat.

Local Definition hypotheses : list intro_pat → list ident :=
  omap (λ pat, if pat is IIdent i then Some i else None).

(** Gives the left conjunct by a pattern. With ["[H1 H2]"], it becomes a goal with those two. *)
Ltac pay pattern :=
  cbv beta;
  lazymatch intro_pat.parse pattern with
  | [IList [?pats]] =>
      let js := eval vm_compute in (hypotheses pats) in apply (tac_set_aside js); pm_reduce; split
  | ?pat => eapply tac_pay; [gives pat|]
  end.
