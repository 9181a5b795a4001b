(** Specifications whose tied resources are named tokens, each kind counted in [nat]. *)
From Tied.spec Require Export step_facts.
Local Open Scope Z_scope.

Definition tokens : monoid := finsupp_monoid string nat_monoid.

(** So many tokens of each name. A negative amount counts as none. *)
Definition amounts : Type := list (string * Z).
Fixpoint amount (l : amounts) (k : string) : Z :=
  match l with
  | [] => 0
  | (k', n) :: l => if String.eqb k k' then Z.max 0 n + amount l k else amount l k
  end.

Record table := Table {
  tb_form : form;
  tb_initial : Z;
  tb_more : list Z;
  tb_sourced : bool;
  tb_local : string → bool;
  tb_start : amounts;
  tb_guard : option (operation → (string → Z) → bool);
  tb_pre : operation → option amounts;
  tb_post : operation → Z → option amounts;
}.

Fixpoint tokens_of (keep : string → bool) (l : amounts) : tokens :=
  match l with
  | [] => munit
  | (k, n) :: l =>
      @mop tokens (fs_single (M:=nat_monoid) k (if keep k then Z.to_nat n else 0%nat))
        (tokens_of keep l)
  end.
Definition split_amounts (T : table) (l : amounts) : tokens * tokens :=
  (tokens_of (λ k, negb (tb_local T k)) l, tokens_of (tb_local T) l).

Definition count (x : tokens) (k : string) : Z := Z.of_nat (fs_get x k).

(** What a guard sees: [tally], below. *)
Definition guard_counts (T : table) (ω : tokens * finsupp tid tokens) (k : string) : Z :=
  if tb_local T k then map_fold (λ _ x n, count x k + n) 0 (fs_map ω.2) else count ω.1 k.

Program Definition table_spec (T : table) : spec := {|
  spec_form := tb_form T;
  spec_initial := tb_initial T;
  spec_more := tb_more T;
  spec_sourced := tb_sourced T;
  spec_global := tokens;
  spec_local := tokens;
  spec_start := (split_amounts T (tb_start T)).1;
  spec_guard :=
    match tb_guard T with Some holds => Some (λ o ω, holds o (guard_counts T ω)) | None => None end;
  spec_pre o := if op_fits (length (tb_more T)) o then split_amounts T <$> tb_pre T o else None;
  spec_post o v := split_amounts T <$> tb_post T o v;
|}.
Next Obligation. intros T o; simpl. destruct (op_fits _ o); [done|by intros []]. Qed.

Section tally.
  Context {T : table} (ω : total (table_spec T)).

  Definition global_count (k : string) : Z := count ω.1 k.
  Definition thread_count (t : tid) (k : string) : Z := count (fs_get ω.2 t) k.
  Definition local_count (k : string) : Z :=
    map_fold (λ _ x n, count x k + n) 0 (fs_map ω.2).

  (** What a token's name stands for in a lemma: a local one is summed over all threads. *)
  Definition tally (k : string) : Z := if tb_local T k then local_count k else global_count k.

  Lemma table_guard o :
    guard_holds o ω = match tb_guard T with Some holds => holds o tally | None => true end.
  Proof. unfold guard_holds; simpl. by destruct (tb_guard T). Qed.
End tally.
