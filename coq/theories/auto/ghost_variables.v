(** Ghost variables: integers that exist only in the proof, and are shared as cells are. A
    variable's name is an integer too, so that it needs no sort of its own. *)
From iris.base_logic.lib Require Export ghost_var.
From iris.bi.lib Require Export fractional.
From iris.proofmode Require Export proofmode.
From Tied.compat Require Import iris.
From Tied.prelude Require Import options.

Class variableG (Σ : gFunctors) := { variable_ghost_varG : ghost_varG Σ Z }.
Local Existing Instance variable_ghost_varG.
Definition variableΣ : gFunctors := #[ghost_varΣ Z].
Global Instance subG_variableG Σ : subG variableΣ Σ → variableG Σ.
Proof. solve_inG. Qed.

Section ghost_variables.
  Context `{!variableG Σ}.

  Definition ghost (g : Z) (q : Qp) (v : Z) : iProp Σ := ghost_var (Z.to_pos g) q v.

  Lemma ghost_fractional g v : Fractional (λ q, ghost g q v).
  Proof. apply _. Qed.
  Lemma ghost_agree g q1 q2 v w : ghost g q1 v -∗ ghost g q2 w -∗ ⌜v = w⌝.
  Proof. apply ghost_var_agree. Qed.

  Lemma ghost_new v : ⊢ |==> ∃ g, ghost g 1 v.
  Proof. iMod (ghost_var_alloc v) as (γ) "H". by iExists (Z.pos γ). Qed.
  Lemma ghost_assign v g q w : q = 1%Qp → ghost g q w ==∗ ghost g 1 v.
  Proof. intros ->. apply ghost_var_update. Qed.

  Lemma ghost_split q1 q2 g q v : q = (q1 + q2)%Qp → ghost g q v -∗ ghost g q1 v ∗ ghost g q2 v.
  Proof. intros ->. rewrite (ghost_fractional g v). iIntros "$". Qed.
  Lemma ghost_same g h q1 q2 v w : h = g → ghost g q1 v -∗ ghost h q2 w -∗ ⌜v = w⌝.
  Proof. intros ->. apply ghost_agree. Qed.
  Lemma ghost_join q g h q1 q2 v w :
    h = g → q = (q1 + q2)%Qp → ghost g q1 v -∗ ghost h q2 w -∗ ghost g q v.
  Proof.
    iIntros (-> ->) "H1 H2". iDestruct (ghost_agree with "H1 H2") as %->.
    rewrite (ghost_fractional g w). iSplitL "H1"; done.
  Qed.
End ghost_variables.
Global Typeclasses Opaque ghost.
