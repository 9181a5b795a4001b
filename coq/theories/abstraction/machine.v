(** The one-cell abstraction: a transition system over integers whose runs include every witness
    of consistency, taken in the coherence order of one cell. The subject is the witness's event.

    These definitions are unfolded by computation into the goals of generated proofs, and
    [gen.lemmas.abstraction.machine] gives z3 the same system. *)
From Tied.abstraction Require Export census.
From Tied.model Require Export operation.
Local Open Scope Z_scope.

Record access := Access { a_read : option Z; a_written : option Z; a_mode : mode }.
Definition Load (m : mode) (v : Z) := Access (Some v) None m.
Definition Store (m : mode) (k : Z) := Access None (Some k) m.
Definition Update (m : mode) (v k : Z) := Access (Some v) (Some k) m.
Definition Barrier (m : mode) := Access None None m.

(** An operation with its result: one row of a specification. [m_known] is what lemmas say of its
    frame, and [m_points] are the indices at which it touches or counts a bag. *)
Record move := Move {
  m_known : census → Prop;
  m_cell : nat;
  m_access : access;
  m_points : list Z;
  m_guard : census → Prop;
  m_pre : list item;
  m_change : list item;
}.
Definition anything (_ : census) : Prop := True.
Definition Row := Move anything.
Definition knowing (K : census → Prop) (m : move) : move :=
  Move K (m_cell m) (m_access m) (m_points m) (m_guard m) (m_pre m) (m_change m).

(** [mc_moves Q] says that [Q] holds of every enabled move. *)
Record machine := Machine {
  mc_prefix : bool;
  mc_sourced : bool;
  mc_initials : list Z;
  mc_local : list bool;
  mc_bag : list bool;
  mc_start : list item;
  mc_moves : (move → Prop) → Prop;
}.

(** A local token is with the subject's thread, or with a thread that is known to have read from
    a release that it must not synchronise with, or with one of the rest. *)
Inductive owner := Mine | Stale | Rest.
Record ledger := Ledger { sum : census; mine : census; stale : census }.

(** Which owners are told apart: none, [Mine], or all three. *)
Inductive precision := Blind | Coarse | Fine.
(** The cell that is followed, and the kinds of tokens about which a proof is given facts. *)
Record view := View { v_cell : nat; v_precision : precision; v_kinds : list nat }.
Inductive question := Frame | Grounding.

(** The flags are 0 or 1. [dirty]: the release sequence of the latest write holds a release that
    was not executed. [released]: it holds the subject, as a release. [skipped]: the latest write
    was not executed. [seen]: the subject's thread has read while [dirty]. [past]: the subject has
    run. *)
Record state := State {
  cell : Z; dirty : Z; released : Z; skipped : Z; seen : Z; past : Z; held : ledger;
}.

(** An access to another cell only moves tokens. A fence belongs to no cell. *)
Definition seen_from (here : bool) (a : access) : access :=
  match here, a_read a, a_written a with
  | true, _, _ | _, None, None => a
  | _, _, _ => Barrier Rlx
  end.

Definition adjust (f : Z → Z → Z) (who : owner) (items : list item) (l : ledger) : ledger :=
  let moved pool x := shifted f items x (pool x) in
  {| sum := moved (sum l);
     mine := match who with Mine => moved (mine l) | _ => mine l end;
     stale := match who with Stale => moved (stale l) | _ => stale l end |}.
Definition paid (who : owner) (m : move) : ledger → ledger := adjust Z.sub who (m_pre m).
Definition trade (who : owner) (m : move) : ledger → ledger := adjust Z.add who (m_change m).

Definition reads_cell (a : access) (s : state) : Prop :=
  match a_read a with Some v => cell s = v | None => True end.
Definition if_reads (a : access) (P : Prop) : Prop := if a_read a then P else True.
Definition if_fence (a : access) (P : Prop) : Prop :=
  match a_read a, a_written a with None, None => P | _, _ => True end.
Definition if_acquires (a : access) (P : Prop) : Prop := if mode_acq (a_mode a) then P else True.

Definition next_cell (a : access) (s : state) : Z :=
  match a_written a with Some k => k | None => cell s end.
(** A flag [b] about the release sequence, which an update continues and a store ends. A release
    raises it unless it is [exempt]. *)
Definition next_flag (exempt : bool) (a : access) (b : Z) : Z :=
  if a_written a then
    if (if exempt then false else mode_rel (a_mode a)) then 1 else if a_read a then b else 0
  else b.
Definition next_seen (a : access) (s : state) (b : Z) : Prop :=
  if a_read a then seen s ≤ b ≤ 1 ∧ dirty s ≤ b ≤ seen s + dirty s else b = seen s.

Inductive part := AsExecuted | AsLeftOut | AsSubject.
Definition after (r : part) (a : access) (s : state) : Z → Z → ledger → state :=
  State (next_cell a s)
    (next_flag (match r with AsExecuted => true | _ => false end) a (dirty s))
    (next_flag (match r with AsSubject => false | _ => true end) a (released s))
    (if a_written a then match r with AsExecuted => 0 | _ => 1 end else skipped s).

(** What happens before the subject has been executed, so its thread synchronises with nothing
    else. *)
Definition may_acquire (a : access) (s : state) : Prop :=
  if_acquires a (if_reads a (dirty s ≤ 0) ∧ if_fence a (seen s ≤ 0)).

(** Marks where a step arrives at the invariant, with the indices at which a proof may use it. *)
Definition arrives (points : list Z) (P : Prop) : Prop := P.

Section tokens.
  Context (M : machine) (V : view).

  Definition if_prefix (P : Prop) : Prop := if mc_prefix M then P else True.
  Definition if_tracking (P : Prop) : Prop := match v_precision V with Fine => P | _ => True end.

  Definition is_bag (k : nat) : bool := nth k (mc_bag M) false.
  (** The size of a bag is not divided among its owners. *)
  Definition is_local (x : key) : bool :=
    nth (key_kind x) (mc_local M) false && match x with All k => negb (is_bag k) | _ => true end.
  Definition owned (x : key) : bool :=
    match v_precision V with Blind => false | _ => is_local x end.
  Definition bags : list nat := List.filter is_bag (v_kinds V).

  Definition solvent (l : ledger) (x : key) : Prop :=
    if owned x then 0 ≤ mine l x ∧ 0 ≤ stale l x ∧ mine l x + stale l x ≤ sum l x else 0 ≤ sum l x.
  Definition members_solvent (points : list Z) (l : ledger) (k : nat) : Prop :=
    each points (λ i, solvent l (At k i) ∧ sum l (At k i) ≤ sum l (All k)).

  Definition sane (s : state) : Prop :=
    0 ≤ dirty s ≤ 1 ∧ 0 ≤ released s ≤ 1 ∧ 0 ≤ skipped s ≤ 1 ∧ 0 ≤ seen s ≤ 1 ∧ 0 ≤ past s ≤ 1 ∧
    each (v_kinds V) (λ k, solvent (held s) (All k)).
  Definition sane_at (points : list Z) (l : ledger) : Prop :=
    each bags (λ k, members_solvent points l k ∧ each points (λ i, same i i = 1)).

  (** Equal indices have equal counts, and the counts of two others fit into the bag. *)
  Definition related (l : ledger) (i j : Z) : Prop :=
    i = j ∧ same i j = 1 ∧ same j i = 1 ∧ each bags (λ k, sum l (At k i) = sum l (At k j) ∧
      if owned (At k i) then mine l (At k i) = mine l (At k j) ∧ stale l (At k i) = stale l (At k j)
      else True) ∨
    i ≠ j ∧ same i j = 0 ∧ same j i = 0 ∧
      each bags (λ k, sum l (At k i) + sum l (At k j) ≤ sum l (All k)).

  Definition pays (points : list Z) (who : owner) (m : move) (l : ledger) : Prop :=
    each (List.filter (λ k, existsb (Nat.eqb k) (v_kinds V)) (map item_kind (m_pre m))) (λ k,
      solvent (paid who m l) (All k) ∧
      if is_bag k then members_solvent points (paid who m l) k else True).

  (** Under [Prefix] an event that can run is consistent itself, so the lemmas hold of it. *)
  Definition needs (points : list Z) (who : owner) (m : move) (l : ledger) : Prop :=
    pays points who m l ∧ m_guard m (sum l) ∧ if_prefix (m_known m (sum (paid who m l))).

  Definition access_in (m : move) : access :=
    seen_from (Nat.eqb (m_cell m) (v_cell V)) (m_access m).

  (** No executed event happens after the subject, nor under [Prefix] after one that is left out. *)
  Definition barred (s : state) : Z := if mc_prefix M then dirty s else released s.

  Definition start : state :=
    State (nth (v_cell V) (mc_initials M) 0) 0 0 0 0 0
      (Ledger (items_count (mc_start M)) (λ _, 0) (λ _, 0)).
End tokens.

Section steps.
  (** The invariant holds at every index, and each step is asked to keep it at [i]. *)
  Context (M : machine) (V : view) (q : question) (subject : move) (I : Z → state → Prop).
  Notation needs := (needs M V).

  (** Under [Prefix], sufficiency is decided by what comes before the subject. *)
  Definition stops : bool := match q with Grounding => mc_prefix M | Frame => false end.
  Definition follows : bool := match q with Frame => mc_prefix M | Grounding => false end.

  Definition step_points (i : Z) (m : move) : list Z :=
    i :: m_points m ++ if follows then m_points subject else [].

  Definition own_step (i : Z) (m : move) (s : state) : Prop := ∀ b,
    let a := access_in V m in
    past s ≤ 0 → may_acquire a s → needs (step_points i m) Mine m (held s) → next_seen a s b →
    arrives (step_points i m) (I i (after AsExecuted a s b (past s) (trade Mine m (held s)))).

  (** A later event that is not ordered with the subject runs on either side of it. *)
  Definition commutes (points : list Z) (who : owner) (m : move) (l : ledger) : Prop :=
    needs points Mine subject l ∧ needs points Mine subject (trade who m l) ∧
    needs points who m (trade Mine subject l).

  Definition other_step (i : Z) (who : owner) (m : move) (s : state) : Prop :=
    let a := access_in V m in
    if_acquires a (if_reads a (barred M s ≤ 0)) →
    match who with
    | Stale => if_acquires a (if_fence a False)
    | _ => if_tracking V (if_reads a (barred M s ≤ 0))
    end →
    needs (step_points i m) who m (held s) →
    (if follows then past s ≤ 0 ∨ commutes (step_points i m) who m (held s) else True) →
    arrives (step_points i m) (I i (after AsExecuted a s (seen s) (past s) (trade who m (held s)))).

  (** Grounding-consistency leaves no release out. *)
  Definition left_out_step (i : Z) (m : move) (s : state) : Prop :=
    let a := access_in V m in
    match a_written a, q, mode_rel (a_mode a) with
    | None, _, _ | _, Grounding, true => True
    | _, _, _ => arrives (step_points i m) (I i (after AsLeftOut a s (seen s) (past s) (held s)))
    end.

  Definition move_steps (s : state) (m : move) : Prop :=
    reads_cell (access_in V m) s → ∀ i, sane_at M V (step_points i m) (held s) →
    match v_precision V with Blind => True | _ => own_step i m s end ∧
    other_step i Rest m s ∧ if_tracking V (other_step i Stale m s) ∧ left_out_step i m s.

  (** A thread becomes stale, with whatever tokens it has. *)
  Definition stale_step (i : Z) (s : state) : Prop := ∀ more,
    let l := Ledger (sum (held s)) (mine (held s)) more in
    sane_at M V [i] (held s) →
    each (map All (v_kinds V) ++ map (λ k, At k i) (bags M V))
      (λ x, if owned M V x then stale (held s) x ≤ more x ∧ solvent M V l x else True) →
    arrives [i] (I i (State (cell s) (dirty s) (released s) (skipped s) (seen s) (past s) l)).

  Definition subject_step (i : Z) (s : state) : Prop :=
    let a := access_in V subject in
    let points := i :: m_points subject in
    past s ≤ 0 → reads_cell a s → sane_at M V points (held s) → may_acquire a s →
    match q, mc_sourced M with Grounding, true => if_reads a (skipped s ≤ 0) | _, _ => True end →
    if_prefix M (needs points Mine subject (held s)) →
    arrives points (if stops then False else I i (after AsSubject a s (seen s) 1 (held s))).

  (** [P] is about the tokens beyond the subject's precondition. *)
  Definition end_step (P : census → Prop) (i : Z) (s : state) : Prop :=
    let points := i :: m_points subject in
    1 ≤ past s → sane_at M V points (held s) →
    match q, mc_prefix M with
    | Frame, false => pays M V points Mine subject (held s)
    | _, _ => needs points Mine subject (held s)
    end →
    arrives points (P (sum (paid Mine subject (held s)))).

  Definition always (Q : state → Prop) : Prop :=
    ∀ s, sane M V s → (∀ j, I j s) → (∀ j k, related M V (held s) j k) → Q s.

  (** Where the machine [stops], this does not depend on the subject. *)
  Definition inductive : Prop :=
    (∀ i, I i (start M V)) ∧
    always (λ s, mc_moves M (move_steps s) ∧ if_tracking V (∀ i, stale_step i s)).

  Definition concludes (P : census → Prop) : Prop :=
    always (λ s, (∀ i, subject_step i s) ∧ if stops then True else ∀ i, end_step P i s).
End steps.

(** Some invariant shows that [subject] runs only with a frame that satisfies [P]. *)
Definition ensures (M : machine) (q : question) (P : census → Prop) (subject : move) : Prop :=
  (∀ c, P c) ∨
  ∃ V I, (v_cell V < length (mc_initials M))%nat ∧ (stops M q = true → m_cell subject = v_cell V) ∧
    inductive M V q subject I ∧ concludes M V q subject I P.
