(** Started by [gen skeleton]. *)
From Gen Require Import program.
From Tied.logic Require Import proofmode.
From Tied.auto Require Import token_laws rulebook.
From Gen Require Import protocol_rc.
Local Open Scope Z_scope.

Lemma proof'fn'clone : goal'fn'clone.
Proof.
  intros Σ G Hdefined. cbn [assuming]. iIntros "!>".
  iIntros (t a v). wp_enter Hdefined as "Href".
  iPoseProof (rule'rc'increment t a v) as "Hrule".
  wp_use "Hrule" with "Href" as (n) "[_ Hrefs]".
  iModIntro. iApply (token_split 1 1 with "Hrefs"). lia.
Qed.
