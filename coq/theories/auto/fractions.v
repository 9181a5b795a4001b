(** Fractions: their equations, which assertions can be divided, and dividing them. *)
From Coq Require Import QArith Qcanon.
From Tied.auto Require Export ghost_variables ranges token_laws.
Local Close Scope Qc_scope.
Local Close Scope Q_scope.

Definition denotes (q : Qp) (x : Q) : Prop := (this (Qp_to_Qc q) == x)%Q.

Lemma denotes_eq p q x y : denotes p x → denotes q y → (x == y)%Q → p = q.
Proof.
  rewrite /denotes. intros Hp Hq Hxy. apply Qp.to_Qc_inj_iff, Qc_is_canon. by rewrite Hp Hq.
Qed.
Lemma denotes_self q : denotes q (this (Qp_to_Qc q)).
Proof. by unfold denotes. Qed.
Lemma denotes_numeral n : denotes (pos_to_Qp n) (Z.pos n # 1).
Proof. by unfold denotes. Qed.
Lemma denotes_add p q x y : denotes p x → denotes q y → denotes (p + q) (x + y).
Proof. rewrite /denotes. intros <- <-. destruct p, q. apply Qred_correct. Qed.
Lemma denotes_mul p q x y : denotes p x → denotes q y → denotes (p * q) (x * y).
Proof. rewrite /denotes. intros <- <-. destruct p, q. apply Qred_correct. Qed.
Lemma denotes_div p n x : denotes p x → denotes (p / pos_to_Qp n) (x * (1 # n)).
Proof. intros Hp. apply denotes_mul; [done|]. apply (Qred_correct (1 # n)). Qed.

Local Ltac denote :=
  lazymatch goal with
  | |- denotes (_ + _) _ => apply denotes_add; denote
  | |- denotes (_ / _) _ => apply denotes_div; denote
  | |- denotes (_ * _) _ => apply denotes_mul; denote
  | |- denotes (pos_to_Qp _) _ => apply denotes_numeral
  | |- _ => apply denotes_self
  end.

(** Declared again, so that [ring] knows it without all of [QArith] being imported. *)
Add Ring rationals : Qsrt (decidable Qeq_bool_eq, constants [Qcst]).

(** Solves an equation between polynomials in [Qp]. *)
Ltac fraction := cbv beta; eapply denotes_eq; [denote|denote|ring].

Section shareable.
  Context `{!tiedGS Σ}.
  Implicit Types (Φ Ψ : Qp → iProp Σ) (f : Qp → Qp).

  Lemma shareable_scaled Φ f : Fractional Φ → (∀ p q, f (p + q) = f p + f q)%Qp →
    Fractional (λ q, Φ (f q)).
  Proof. intros HΦ Hf p q. by rewrite Hf. Qed.

  Lemma shareable_choice (φ : Prop) Φ Ψ : Fractional Φ → Fractional Ψ →
    Fractional (λ q, ⌜φ⌝ ∗ Φ q ∨ ⌜¬ φ⌝ ∗ Ψ q)%I.
  Proof.
    intros HΦ HΨ p q. rewrite HΦ HΨ. iSplit.
    - iIntros "[(% & H1 & H2)|(% & H1 & H2)]"; iSplitL "H1"; auto.
    - iIntros "[[[% H1]|[% H1]] [[% H2]|[% H2]]]"; try done; [iLeft|iRight]; by iFrame.
  Qed.

  (** [P] shows that the cell or ghost variable [A] holds [x], so two shares of it agree on [x]. *)
  Definition pins (A : Qp → Z → iProp Σ) (x : Z) (P : iProp Σ) : Prop := P ⊢ ∃ q, A q x.
  Lemma pins_here A x q : pins A x (A q x).
  Proof. iIntros "H". by iExists q. Qed.
  Lemma pins_left A x P Q : pins A x P → pins A x (P ∗ Q).
  Proof. iIntros (HP) "[H _]". by iApply HP. Qed.
  Lemma pins_right A x P Q : pins A x Q → pins A x (P ∗ Q).
  Proof. iIntros (HQ) "[_ H]". by iApply HQ. Qed.
  Lemma pins_exists A x (P : Z → iProp Σ) : (∀ y, pins A x (P y)) → pins A x (∃ y, P y).
  Proof. iIntros (HP) "[%y H]". by iApply HP. Qed.

  Lemma shareable_exists A (Φ : Z → Qp → iProp Σ) :
    (∀ x q, pins A x (Φ x q)) → (∀ p q x y, A p x -∗ A q y -∗ ⌜x = y⌝) →
    (∀ x, Fractional (Φ x)) → Fractional (λ q, ∃ x, Φ x q)%I.
  Proof.
    intros Hpins Hagree HΦ p q. iSplit.
    - iIntros "[%x H]". rewrite HΦ. iDestruct "H" as "[H1 H2]". iSplitL "H1"; eauto.
    - iIntros "[[%x H1] [%y H2]]". iAssert ⌜x = y⌝%I as %->; [|iExists y; rewrite HΦ; iFrame].
      iDestruct (Hpins with "H1") as (?) "H1". iDestruct (Hpins with "H2") as (?) "H2".
      iApply (Hagree with "H1 H2").
  Qed.

  Lemma share_split q q1 q2 Φ : Fractional Φ → q = (q1 + q2)%Qp → Φ q -∗ Φ q1 ∗ Φ q2.
  Proof. intros HΦ ->. rewrite HΦ. iIntros "$". Qed.
  Lemma share_join q q1 q2 Φ : Fractional Φ → q = (q1 + q2)%Qp → Φ q1 -∗ Φ q2 -∗ Φ q.
  Proof. intros HΦ ->. rewrite HΦ. iIntros "$ $". Qed.

  Lemma pointsto_split q1 q2 a q v : q = (q1 + q2)%Qp → a ↦{q} v -∗ a ↦{q1} v ∗ a ↦{q2} v.
  Proof. intros ->. rewrite pointsto_fractional. iIntros "$". Qed.
  Lemma pointsto_apart a b q1 q2 v w : q1 = 1%Qp → a ↦{q1} v -∗ b ↦{q2} w -∗ ⌜a ≠ b⌝.
  Proof. intros ->. apply pointsto_ne. Qed.
  Lemma pointsto_same a b q1 q2 v w : b = a → a ↦{q1} v -∗ b ↦{q2} w -∗ ⌜v = w⌝.
  Proof. intros ->. apply pointsto_agree. Qed.
  Lemma pointsto_join q a b q1 q2 v w :
    b = a → q = (q1 + q2)%Qp → a ↦{q1} v -∗ b ↦{q2} w -∗ a ↦{q} v.
  Proof.
    iIntros (-> ->) "H1 H2". iDestruct (pointsto_agree with "H1 H2") as %->.
    rewrite pointsto_fractional. iFrame.
  Qed.
End shareable.

Local Ltac pins :=
  lazymatch goal with
  | |- pins _ _ (_ ∗ _) => first [apply pins_left; pins | apply pins_right; pins]
  | |- pins _ _ (∃ _, _) => apply pins_exists; intros ?; pins
  | |- pins _ ?x (?a ↦{_} ?x) => apply (pins_here (pointsto a))
  | |- pins _ ?x (ghost ?g _ ?x) => apply (pins_here (ghost g))
  end.

Local Ltac agreement :=
  intros ????;
  lazymatch goal with |- context [@ghost] => apply ghost_agree | |- _ => apply pointsto_agree end.

Local Ltac unfold_head P :=
  lazymatch P with ?F _ => unfold_head F | _ => progress unfold P end.

(** Proves [Fractional] of an assertion that the annotation language calls shareable. *)
Ltac shareable :=
  cbv beta;
  lazymatch goal with
  | |- Fractional (λ _, ?P) => apply persistent_fractional; apply _
  | |- Fractional (λ q, @?P q ∗ @?Q q)%I => apply (fractional_sep P Q); shareable
  | |- Fractional (λ q, ⌜?φ⌝ ∗ @?P q ∨ _ ∗ @?Q q)%I => apply (shareable_choice φ P Q); shareable
  | |- Fractional (λ q, ∃ x, @?P x q)%I =>
      eapply (shareable_exists _ P); [intros ??; cbv beta; pins|agreement|intros ?; shareable]
  | |- Fractional (λ q, range ?low ?high (@?P q)) =>
      apply (range_fractional low high P); intros ?; shareable
  | |- Fractional (λ q, ghost ?g (@?f q) ?v) =>
      apply (shareable_scaled (λ q, ghost g q v) f); [apply ghost_fractional|intros; fraction]
  | |- Fractional (λ q, ?a ↦{@?f q} ?v)%I =>
      apply (shareable_scaled (λ q, a ↦{q} v)%I f); [apply pointsto_fractional|intros; fraction]
  | |- Fractional (handle _) => apply handle_fractional
  | |- Fractional (token_share _ None _ 1) => apply token_fractional
  | |- Fractional (λ q, ?P q) => change (Fractional P); shareable
  | |- Fractional (λ q, ?P (@?f q)) => apply (shareable_scaled P f); [shareable|intros; fraction]
  | |- Fractional ?P => first [assumption | unfold_head P; shareable]
  end.
