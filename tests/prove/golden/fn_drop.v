(** The proof of [drop]. The file repeats the code and the contracts that it is about, so that
    it is checked again only when one of those changes; the audit compares them with [program]. *)
Require Import Gen.arc.assertions Gen.arc.protocol_rc Tied.auto.tactics.
Local Open Scope Z_scope.

Definition piece'1 : cmd :=
  Free "a" ;;
  Free ("a" + #1).
Definition piece'2 : cmd :=
  EndAtomic "a" ;;
  piece'1.
Definition piece'3 : cmd :=
  fence_acq "a" ;;
  piece'2.
Definition piece'4 : cmd :=
  if: "n" = #1 then piece'3 else #0.
Definition fn'drop : function :=
  Function ["a"] (
    let: "n" := FAA_rel "a" #(-1) in
    piece'4
  ).

Definition contract'drop `{!verifyG Σ} : iProp Σ :=
  ∀ (t : tid) (a v : Z),
    {{ pred'arc a v }}
      call "drop" [a] @ t
    {{ result', True }}.

Lemma proof (Hrulebook : rulebook) :
  lemma'counter'one_last_decrement →
  lemma'counter'no_references_left →
  implements "drop" fn'drop Nothing (@contract'drop).
Proof.
  intros H'counter'one_last_decrement H'counter'no_references_left Σ G Hdefined.
  cbn [assuming]. iIntros "!>".
  iIntros (t a v).
  iApply (exec_function [("a", a)] [a] Hdefined eq_refl eq_refl).
  iIntros "!> !> Href_1".
  (* let n = FAA_rel(a, -1) in *)
  step exec_let.
  iPoseProof (rule'rc'decrement H'counter'one_last_decrement t a v) as "-#Hrule".
  use exec_atomic "Hrule" with "Href_1"; [evaluates|evaluates| |].
  { give "Href_1". }
  iIntros (n) "Hcases_1".
  iDestruct "Hcases_1" as "[Hcases_1|Hcases_1]".
  { iDestruct "Hcases_1" as "%Hfact_1".
    (* if n == 1 then ( *)
    step exec_if.
    step (exec_ret (Z.b2z (n =? 1))); [evaluates|].
    step branch_intro; iSplit.
    { iIntros (Hfact_3).
      exfalso; numbers. }
    iIntros (Hfact_4).
    step (exec_ret 0); [evaluates|].
    iModIntro.
    iPureIntro; numbers. }
  iDestruct "Hcases_1" as "(%Hfact_2 & Hlast_1)".
  (* if n == 1 then ( *)
  step exec_if.
  step (exec_ret 1); [evaluates|].
  step branch_intro; iSplit; last first.
  { iIntros (Hfact_5).
    exfalso; numbers. }
  iIntros (Hfact_6).
  (* fence_acq(a); *)
  step exec_seq.
  iPoseProof (rule'rc'fence H'counter'no_references_left t a v) as "-#Hrule".
  use exec_atomic "Hrule" with "Hlast_1"; [evaluates|evaluates| |].
  { give "Hlast_1". }
  iIntros (r) "(_ & Hcell_1 & Hcounter_1)".
  try clear r.
  (* end_atomic(a); *)
  step exec_seq.
  assert (⊢ {{ sole table'counter a [(t, "last")] [("ref", 0); ("last", 1)]%Z }} end_atomic a @ t
    {{ result'0, ⌜result'0 = 0⌝ ∗ (∃ any, a ↦ any) }}) as Hend.
  { apply end_sole. }
  iPoseProof Hend as "-#Hrule"; clear Hend.
  use exec_end_atomic "Hrule" with "Hcounter_1"; [evaluates| |].
  { iApply (sole_restate t ["last"] ["last"] [("ref", 0); ("last", 1)] _ a); [same|counting|give "Hcounter_1"]. }
  iIntros (ended') "(%Hfact_7 & [%content' Hcell_2])".
  (* free(a); *)
  step exec_seq.
  iApply (exec_free with "Hcell_2"); [evaluates|same|].
  (* free(a + 1) *)
  iApply (exec_free with "Hcell_1"); [evaluates|same|].
  iModIntro.
  iPureIntro; numbers.
Qed.
