(** The manual's example of a trace checked by hand. *)
From Tied.checker Require Import verdicts.
From Gen Require Import spec_counter.
Local Open Scope Z_scope.

(* The last argument lists outside synchronisation: event 1 happens before event 2. *)
Definition clone_then_drop : candidate := schedule spec'counter [
  Occurs Executed 1 (Rmw Rlx Add 1) 1;
  Occurs Subject 2 (Rmw Rel Add (-1)) 2
] [(1, 2)]%nat.

Lemma drop_reads_two : reached spec'counter (Rmw Rel Add (-1)) 2.
Proof. reach table'counter clone_then_drop. Qed.
