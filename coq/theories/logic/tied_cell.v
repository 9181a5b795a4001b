(** A ghost cell that mirrors a location's tokens, so that threads can own them in parts. *)
From iris.proofmode Require Import proofmode.
From Tied.logic Require Export cameras.
From Tied.spec Require Export tally.
Local Existing Instance manual_tiedG.

Section tokens.
  Context (T : table).
  Implicit Types (t : tid) (l : amounts).

  (** The tokens [l], of which the local ones are those of thread [t]. *)
  Definition thread_tokens t l : total (table_spec T) := @tie (table_spec T) t (split_amounts T l).
  (** The global tokens among [l]. *)
  Definition global_tokens l : total (table_spec T) := ((split_amounts T l).1, munit).

  Lemma tally_thread_tokens t l k : tally (thread_tokens t l) k = amount l k.
  Proof. apply tally_tie. Qed.

  Lemma thread_tokens_global t l :
    forallb (λ x, negb (tb_local T x.1)) l = true → thread_tokens t l = global_tokens l.
  Proof.
    intros Hglobal. apply total_ext; [done|]. intros u k.
    rewrite thread_count_tie. trans 0%Z; [|symmetry; exact (thread_count_unit (T:=T) u k)].
    case_decide; [|done]. rewrite /local_amount. destruct (tb_local T k) eqn:Hk; [|done].
    induction l as [|[k' n] l IH]; [done|]. apply andb_prop in Hglobal as [Hk' Hl]; simpl in *.
    destruct (String.eqb_spec k k') as [<-|_]; [by rewrite Hk in Hk'|auto].
  Qed.

  Lemma thread_tokens_split t l l1 l2 : (∀ k, amount l k = amount l1 k + amount l2 k)%Z →
    thread_tokens t l = thread_tokens t l1 ⊕ thread_tokens t l2.
  Proof.
    intros Hsum. apply total_ext; [intros k|intros u k].
    - rewrite global_count_op !global_count_tie /global_amount Hsum. by destruct (tb_local T k).
    - rewrite thread_count_op !thread_count_tie /local_amount Hsum.
      by case_decide; destruct (tb_local T k).
  Qed.

  Lemma total_start_tokens : total_start (table_spec T) = global_tokens (tb_start T).
  Proof. done. Qed.
End tokens.

Section tied_cell.
  Context `{!manualG Σ} {T : table}.
  Implicit Types (ω : total (table_spec T)).
  Notation element ω := (ω : monoidUR token_totals).

  Definition tied_auth (γ : gname) ω : iProp Σ := own γ (● element ω).
  Definition tied_frag (γ : gname) ω : iProp Σ := own γ (◯ element ω).

  Global Instance tied_auth_timeless γ ω : Timeless (tied_auth γ ω).
  Proof. apply _. Qed.
  Global Instance tied_frag_timeless γ ω : Timeless (tied_frag γ ω).
  Proof. apply _. Qed.

  Lemma tied_alloc ω : ⊢ |==> ∃ γ, tied_auth γ ω ∗ tied_frag γ ω.
  Proof. setoid_rewrite <-own_op. apply own_alloc. by apply auth_both_valid_discrete. Qed.

  Lemma tied_frag_op γ ω1 ω2 : tied_frag γ (ω1 ⊕ ω2) ⊣⊢ tied_frag γ ω1 ∗ tied_frag γ ω2.
  Proof. by rewrite /tied_frag -own_op -auth_frag_op. Qed.

  Lemma tied_frame γ ω part : tied_auth γ ω -∗ tied_frag γ part -∗ ⌜∃ frame, ω = part ⊕ frame⌝.
  Proof.
    iIntros "Hω Hpart".
    by iDestruct (own_valid_2 with "Hω Hpart") as %[? _]%auth_both_valid_discrete.
  Qed.

  (** The monoid is cancellative, so the rest of the cell is exactly [frame]. *)
  Lemma tied_update post γ pre frame :
    tied_auth γ (pre ⊕ frame) -∗ tied_frag γ pre ==∗ tied_auth γ (post ⊕ frame) ∗ tied_frag γ post.
  Proof.
    rewrite -own_op. apply own_update_2, auth_update, local_update_unital_discrete.
    intros rest _ Hrest. split; [done|]. by apply (mop_cancel pre frame rest) in Hrest as <-.
  Qed.
End tied_cell.
Global Typeclasses Opaque tied_auth tied_frag.
Global Arguments thread_tokens : simpl never.
Global Arguments global_tokens : simpl never.
