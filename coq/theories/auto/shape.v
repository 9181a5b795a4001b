(** The pure half of a protocol: which conditions on the token counts keep which resources, and
    what must be true of an operation for its rule to hold. Everything here unfolds to linear
    arithmetic. *)
From Tied.prelude Require Export arith.
From Tied.spec Require Export trace tally.
From Tied.lang Require Export syntax.
Local Open Scope Z_scope.

Definition counts : Type := string → Z.

(** A pool keeps one resource while it is open. If it is [carried], its name is a token's, and
    each such token in circulation has a share of the resource. *)
Record pool := Pool { pool_name : string; pool_carried : bool; pool_open : counts → bool }.

(** In a guarded protocol, the tokens that an operation needs are also what grants access to the
    location. Otherwise there is a handle. *)
Record shape := Shape {
  sh_table : table;
  sh_guarded : bool;
  sh_pools : list pool;
  sh_invariant : counts → Prop;
}.

Definition pool_size (pl : pool) (c : counts) : Z :=
  if pool_carried pl then c (pool_name pl) else 0.
Definition given (l : amounts) (k : string) : Z :=
  match find_name k l with Some n => n | None => 0 end.
Fixpoint named (l : list string) (k : string) : bool :=
  match l with [] => false | k' :: l => if String.eqb k k' then true else named l k end.
Fixpoint copies (l : list string) (k : string) : nat :=
  match l with [] => O | k' :: l => if String.eqb k k' then S (copies l k) else copies l k end.

Fixpoint every {A} (l : list A) (P : A → Prop) : Prop :=
  match l with [] => True | x :: l => P x ∧ every l P end.
Fixpoint some {A} (l : list A) (P : A → Prop) : Prop :=
  match l with [] => False | x :: l => P x ∨ some l P end.
Definition agrees (l : amounts) (c : counts) : Prop := every l (λ kn, c kn.1 = kn.2).

Lemma every_spec {A} (l : list A) P : every l P ↔ ∀ x, x ∈ l → P x.
Proof. induction l; simpl; set_solver. Qed.
Lemma some_spec {A} (l : list A) P : some l P ↔ ∃ x, x ∈ l ∧ P x.
Proof. induction l; simpl; set_solver. Qed.
Lemma named_spec l k : named l k = true ↔ k ∈ l.
Proof.
  induction l as [|k' l IH]; simpl; [set_solver|]. destruct (String.eqb_spec k k'); set_solver.
Qed.

(** What changes hands: tokens, and a pool's whole resource each time that it is named. *)
Record transfer := Transfer { transfer_tokens : amounts; transfer_resources : list string }.
Notation Parcel := Transfer (only parsing). (* its earlier name, which stored proofs may use *)

(** One case of an operation's result. With [case_sole], the thread takes the location out of
    the protocol: it learns these counts, and that the tokens named are all its own. *)
Record case := Case {
  case_when : Prop;
  case_transfer : transfer;
  case_sole : option (list string * amounts);
}.

Definition guard_allows (T : table) (o : operation) (c : counts) : Prop :=
  match tb_guard T with Some holds => holds o c = true | None => True end.
Lemma guard_allows_holds T o (ω : total (table_spec T)) :
  guard_allows T o (tally ω) → guard_holds o ω = true.
Proof. rewrite table_guard. unfold guard_allows. by destruct (tb_guard T). Qed.

Section conditions.
  Context (sh : shape).
  Notation T := (sh_table sh).

  Definition holds_tokens (x : transfer) (c : counts) : Prop :=
    every (sh_pools sh) (λ pl, given (transfer_tokens x) (pool_name pl) = pool_size pl c).
  Definition holds_resource (x : transfer) (pl : pool) : Z :=
    Z.of_nat (copies (transfer_resources x) (pool_name pl)).

  Definition pooled (k : string) : Prop :=
    some (sh_pools sh) (λ pl, pool_carried pl && String.eqb (pool_name pl) k = true).
  Lemma pooled_spec k :
    pooled k → ∃ pl, pl ∈ sh_pools sh ∧ pool_carried pl = true ∧ pool_name pl = k.
  Proof. intros (pl & ? & [? ?%String.eqb_eq]%andb_prop)%some_spec. eauto. Qed.

  (** A thread may show a share of one global token. That proves that the token exists, so the
      operation may use it, provided that it gives the token back. This is what changes hands. *)
  Definition less_shown (shown : option string) (pre l : amounts) (k : string) : Z :=
    match shown with
    | Some k' => if String.eqb k k' then amount l k - amount pre k else amount l k
    | None => amount l k
    end.
  Definition on_shown (shown : option string) (P : string → Prop) : Prop :=
    match shown with Some k => P k | None => True end.

  (** [frame] counts the tokens that take no part in the operation. *)
  Definition case_ok (shown : option string) (paid : transfer) (before after frame : counts)
      (pre post : amounts) (x : case) :=
    let spare pl := Z.b2z (pool_open pl before) + holds_resource paid pl
                    - holds_resource (case_transfer x) pl in
    match case_sole x with
    | None =>
        sh_invariant sh after ∧ holds_tokens (case_transfer x) (less_shown shown pre post) ∧
        on_shown shown (λ k, amount pre k ≤ amount post k) ∧
        every (sh_pools sh) (λ pl, Z.b2z (pool_open pl after) ≤ spare pl ∧
          (pool_open pl after = false → pool_size pl after = 0))
    | Some (mine, known) =>
        sh_guarded sh = true ∧ on_shown shown (λ _, False) ∧
        holds_tokens (case_transfer x) (λ _, 0) ∧
        agrees known after ∧ every mine (λ k, frame k = 0) ∧
        every (sh_pools sh) (λ pl, 0 ≤ spare pl ∧ pool_size pl frame = 0)
    end.

  (** [needs] is what the protocol's state shows of the counts before the operation. *)
  Record operation_ok_given (needs : counts → Prop) (shown : option string) (o : operation)
      (pre : amounts) (paid : transfer) (cases : Z → list case) := {
    ok_pre : spec_pre (table_spec T) o = Some (split_amounts T pre);
    ok_paid : holds_tokens paid (less_shown shown pre pre);
    ok_shown : on_shown shown (λ k, tb_local T k = false ∧ amount pre k ≤ 1 ∧ pooled k);
    ok_pooled : every pre (λ kn, 0 < kn.2 → pooled kn.1 ∨
      tb_local T kn.1 = false ∧ ∀ c, needs c → amount pre kn.1 ≤ c kn.1);
    ok_access : sh_guarded sh = true → on_shown shown (λ _, False) →
      some (sh_pools sh) (λ pl, 0 < given (transfer_tokens paid) (pool_name pl));
    ok_guard (all before : counts) :
      (∀ k, all k = before k ∧ amount pre k ≤ before k) → on_shown shown (λ k, 0 < before k) →
      sh_invariant sh before → needs before → guard_allows T o all;
    ok_cases t v post (frame : total (table_spec T)) before :
      tb_post T o v = Some post →
      tied_consistent (table_spec T) t v o (@tie (table_spec T) t (split_amounts T pre) ⊕ frame) →
      (∀ k, before k = amount pre k + tally frame k ∧ 0 ≤ tally frame k) →
      on_shown shown (λ k, 0 < before k) → sh_invariant sh before → needs before →
      some (cases v) case_when ∧ every (cases v) (λ x, case_when x →
        case_ok shown paid before (λ k, amount post k + tally frame k) (tally frame) pre post x);
  }.
  Definition operation_ok := operation_ok_given (λ _, True).

  (** The operation, with the result [v], may take the counts from [c] to [c']. *)
  Definition moves (t : tid) (o : operation) (pre : amounts) (v : Z) (c c' : counts) : Prop :=
    ∃ post (frame : total (table_spec T)), tb_post T o v = Some post ∧
      tied_consistent (table_spec T) t v o (@tie (table_spec T) t (split_amounts T pre) ⊕ frame) ∧
      (∀ k, c k = amount pre k + tally frame k ∧ 0 ≤ tally frame k) ∧
      (∀ k, c' k = amount post k + tally frame k) ∧ sh_invariant sh c.

  (** A location of one's own, with these counts, may be put under the protocol. *)
  Definition sealing_ok (mine : list string) (known : amounts) (paid got : transfer) : Prop :=
    ∀ c, agrees known c →
      sh_invariant sh c ∧ holds_tokens paid (λ _, 0) ∧ holds_tokens got c ∧
      every (sh_pools sh) (λ pl,
        Z.b2z (pool_open pl c) + holds_resource got pl ≤ holds_resource paid pl ∧
        (pool_open pl c = false → pool_size pl c = 0) ∧
        (tb_local T (pool_name pl) = true → pool_size pl c = 0 ∨ named mine (pool_name pl) = true)).

  (** The tokens [paid] are all that there are, so the protocol may be dissolved. *)
  Definition ending_ok (names : list string) (paid got : transfer) : Prop := ∀ c,
    let mine pl := given (transfer_tokens paid) (pool_name pl) in
    (sh_guarded sh = true → some (sh_pools sh) (λ pl, 0 < mine pl)) ∧
    (sh_invariant sh c → every names (λ k, 0 ≤ c k) →
     every (sh_pools sh) (λ pl, mine pl ≤ pool_size pl c) →
     holds_tokens paid c ∧ holds_tokens got (λ _, 0) ∧
     every (sh_pools sh) (λ pl, holds_resource got pl ≤ Z.b2z (pool_open pl c))).
End conditions.
