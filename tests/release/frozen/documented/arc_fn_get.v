(** Started by [gen skeleton]. *)
From Gen Require Import program.
From Tied.logic Require Import proofmode.
From Tied.auto Require Import token_laws.
Local Open Scope Z_scope.

Lemma proof'fn'get : goal'fn'get.
Proof.
  intros Σ G Hdefined. cbn [assuming]. iIntros "!>".
  iIntros (t a v). wp_enter Hdefined as "Href".
  iDestruct (token_borrow (pred'rc'ref a v) (protocol'rc a v) None "ref" eq_refl with "Href")
    as (q) "[Hv Hback]".
  unfold pred'rc'ref. wp_load. iModIntro. iSplit; [|done]. iApply ("Hback" with "Hv").
Qed.
