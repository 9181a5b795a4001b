(** Recursive predicates, as least fixpoints. The annotation language has no negation, so every
    definition is monotone. *)
From Tied.auto Require Export ranges.
From Tied.compat Require Import iris.
From Tied.prelude Require Import options.

Section recursion.
  Context {Σ : gFunctors} {A : Type}.
  Implicit Types (Φ Ψ : A → iProp Σ) (P Q : iProp Σ).

  (** [P] gives [Q] if [Φ] gives [Ψ]. *)
  Definition follows Φ Ψ P Q : Prop := □ (∀ x, Φ x -∗ Ψ x) ⊢ P -∗ Q.

  Lemma follows_same Φ Ψ P : follows Φ Ψ P P.
  Proof. iIntros "_ $". Qed.
  Lemma follows_here Φ Ψ x : follows Φ Ψ (Φ x) (Ψ x).
  Proof. iIntros "#H". iApply "H". Qed.
  Lemma follows_sep Φ Ψ P Q P' Q' :
    follows Φ Ψ P Q → follows Φ Ψ P' Q' → follows Φ Ψ (P ∗ P') (Q ∗ Q').
  Proof.
    rewrite /follows. iIntros (H1 H2) "#H [H1 H2]".
    iSplitL "H1"; [iApply (H1 with "H H1")|iApply (H2 with "H H2")].
  Qed.
  Lemma follows_or Φ Ψ P Q P' Q' :
    follows Φ Ψ P Q → follows Φ Ψ P' Q' → follows Φ Ψ (P ∨ P') (Q ∨ Q').
  Proof.
    rewrite /follows. iIntros (H1 H2) "#H [H1|H2]";
      [iLeft; iApply (H1 with "H H1")|iRight; iApply (H2 with "H H2")].
  Qed.
  Lemma follows_exists {B} Φ Ψ (P Q : B → iProp Σ) :
    (∀ y, follows Φ Ψ (P y) (Q y)) → follows Φ Ψ (∃ y, P y) (∃ y, Q y).
  Proof. rewrite /follows. iIntros (HP) "#H [%y HP]". iExists y. iApply (HP with "H HP"). Qed.
  Lemma follows_range Φ Ψ low high (P Q : Z → iProp Σ) :
    (∀ i, follows Φ Ψ (P i) (Q i)) → follows Φ Ψ (range low high P) (range low high Q).
  Proof.
    rewrite /follows. iIntros (HP) "#H". iApply range_wand; [done|]. iIntros "!> %i _".
    rewrite Z.sub_diag Z.add_0_r. iApply (HP with "H").
  Qed.

  Context (F : (A → iProp Σ) → A → iProp Σ).

  Definition increasing : Prop := ∀ Φ Ψ x, follows Φ Ψ (F Φ x) (F Ψ x).
  Definition recursive (x : A) : iProp Σ := ∀ Φ, □ (∀ y, F Φ y -∗ Φ y) -∗ Φ x.

  Lemma recursive_fold x : increasing → F recursive x -∗ recursive x.
  Proof.
    rewrite /increasing /follows. iIntros (HF) "H %Φ #Hclosed". iApply "Hclosed".
    iApply (HF with "[] H"). iIntros "!> %y H". iApply ("H" with "Hclosed").
  Qed.
  Lemma recursive_unfold x : increasing → recursive x -∗ F recursive x.
  Proof.
    intros HF. pose proof (λ y, recursive_fold y HF) as Hfold. unfold increasing, follows in HF.
    iIntros "H". iApply ("H" $! (F recursive)). iIntros "!> %y". iApply HF.
    iIntros "!> %z H". by iApply Hfold.
  Qed.
End recursion.
Global Typeclasses Opaque recursive.

Local Ltac follows :=
  cbv beta iota zeta;
  lazymatch goal with
  | |- follows _ _ ?P ?P => apply follows_same
  | |- follows _ _ (_ ∗ _) _ => apply follows_sep; follows
  | |- follows _ _ (_ ∨ _) _ => apply follows_or; follows
  | |- follows _ _ (∃ _, _) _ => apply follows_exists; intros ?; follows
  | |- follows _ _ (range _ _ _) _ => apply follows_range; intros ?; follows
  | |- _ => apply follows_here
  end.

(** For a definition over a tuple of parameters that starts with [tt]. *)
Ltac increasing :=
  let x := fresh in
  intros ?? x; repeat lazymatch type of x with (_ * _)%type => destruct x as [x ?] end;
  destruct x; follows.
