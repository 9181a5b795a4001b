(** The operational semantics is not vacuous: ARC's client can run to its end, and faulty
    programs get stuck. The programs are printed from their [.tied] sources. *)
From Gen Require Import running spec_counter functions.
From Tied.spec Require Import tally.
Local Open Scope Z_scope.

Local Ltac run i := running.run spec'counter i.
Local Ltac allocate i a := running.allocate spec'counter i a.
Local Ltac fork i child := running.fork spec'counter i child.

(** The first thread clones and drops; the second drops last. *)
Definition history : list (role → occurrence) := [
  λ r, Occurs r 0 (Rmw Rlx Add 1) 1;
  λ r, Occurs r 0 (Rmw Rel Add (-1)) 2;
  λ r, Occurs r 1 (Rmw Rel Add (-1)) 1;
  λ r, Occurs r 1 (Fence Acq) 0
].
(** The [n]-th event is the subject. The fork orders the increment before the second thread. *)
Definition trace_at (n : nat) : candidate :=
  let role i := match Nat.compare i n with Lt => Executed | Eq => Subject | Gt => LeftOut end in
  schedule spec'counter (imap (λ i event, event (role i)) history) [(1, 3)%nat].
Local Ltac operate i n v := running.operate spec'counter i table'counter (trace_at n) v.

Definition finished (ρ : config) : Prop :=
  ρ.1 = [(0%nat, Done 0); (1%nat, Done 0)] ∧
  st_heap ρ.2 !! 1 = Some Freed ∧ st_heap ρ.2 !! 2 = Some Freed.

Theorem client_runs_to_its_end : reaches finished (start functions (Call "main" [])).
Proof.
  run 0%nat. allocate 0%nat 1. run 0%nat. operate 0%nat 0%nat 1. run 0%nat. fork 0%nat 1%nat.
  run 0%nat. run 1%nat. operate 0%nat 1%nat 2. run 0%nat.
  operate 1%nat 2%nat 1. run 1%nat. operate 1%nat 3%nat 0. run 1%nat.
  by apply reaches_now.
Qed.

(** The second write starts while the first is in progress. *)
Theorem race_is_stuck : ¬ safe functions (Call "race" []).
Proof.
  apply stuck_unsafe. run 0%nat. allocate 0%nat 1. run 0%nat. fork 0%nat 1%nat.
  do 2 step spec'counter 0%nat.
  eapply reaches_now, (stuck_thread 1); [done..|]. by intros [v Hv].
Qed.

Theorem double_free_is_stuck : ¬ safe functions (Call "double_free" []).
Proof.
  apply stuck_unsafe. run 0%nat. allocate 0%nat 1. run 0%nat.
  eapply reaches_now, (stuck_thread 0); [done..|]. by intros [v Hv].
Qed.

Theorem early_fence_is_stuck : ¬ safe functions (Call "early_fence" []).
Proof.
  apply stuck_unsafe. run 0%nat. allocate 0%nat 1. run 0%nat.
  eapply reaches_now, (stuck_thread 0); [done..|].
  intros (pre & frame & [= <-] & Hstart%(f_equal (λ ω, tally (T:=table'counter) ω "last"))).
  pose proof (tally_nonneg (T:=table'counter) frame "last").
  rewrite tally_op in Hstart. change (0 = 1 + tally (T:=table'counter) frame "last") in Hstart. lia.
Qed.

Definition all_runs :=
  (client_runs_to_its_end, race_is_stuck, double_free_is_stuck, early_fence_is_stuck).
Print Assumptions all_runs.
