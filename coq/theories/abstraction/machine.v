(** The one-cell abstraction: a transition system over integers whose runs include every witness
    of consistency, taken in coherence order. The subject is the witness's event [e].

    These definitions are unfolded by computation into the goals of generated proofs, and
    [gen.lemmas.machine] gives z3 the same system. Tokens are named by their position. *)
From Tied.model Require Export operation.
Local Open Scope Z_scope.

(** An operation with its result: one row of a specification. *)
Record move := Move {
  m_read : option Z;
  m_written : option Z;
  m_mode : mode;
  m_pre : list Z;
  m_post : list Z;
}.
Definition Load (m : mode) (v : Z) := Move (Some v) None m.
Definition Store (m : mode) (k : Z) := Move None (Some k) m.
Definition Update (m : mode) (v k : Z) := Move (Some v) (Some k) m.
Definition Barrier (m : mode) := Move None None m.

(** [mc_moves Q] says that [Q] holds of every enabled move. *)
Record machine := Machine {
  mc_prefix : bool;
  mc_initial : Z;
  mc_local : list bool;
  mc_start : list Z;
  mc_moves : (move → Prop) → Prop;
}.

(** A local token is with the subject's thread, or with a thread that is known to have read from
    a release that it must not synchronise with, or with one of the rest. *)
Inductive owner := Mine | Stale | Rest.
Record ledger := Ledger { sum : nat → Z; mine : nat → Z; stale : nat → Z }.

(** The flags are 0 or 1. [dirty]: the release sequence of the latest write holds a release that
    was not executed. [released]: it holds the subject, as a release. [seen]: the subject's thread
    has read while [dirty]. [past]: the subject has run. *)
Record state := State { cell : Z; dirty : Z; released : Z; seen : Z; past : Z; held : ledger }.

Inductive question := Frame | Grounding.
(** Whether [Stale] threads are told from the [Rest]. *)
Inductive precision := Coarse | Fine.

Definition amount_at (amounts : list Z) (k : nat) : Z := nth k amounts 0.

Definition adjust (f : Z → Z → Z) (who : owner) (amounts : list Z) (l : ledger) : ledger :=
  let moved pool k := f (pool k) (amount_at amounts k) in
  {| sum := moved (sum l);
     mine := match who with Mine => moved (mine l) | _ => mine l end;
     stale := match who with Stale => moved (stale l) | _ => stale l end |}.
Definition trade (who : owner) (m : move) (l : ledger) : ledger :=
  adjust Z.add who (m_post m) (adjust Z.sub who (m_pre m) l).

Fixpoint each_token (P : nat → bool → Prop) (k : nat) (local : list bool) : Prop :=
  match local with [] => True | b :: local => P k b ∧ each_token P (S k) local end.

Definition reads_cell (m : move) (s : state) : Prop :=
  match m_read m with Some v => cell s = v | None => True end.
Definition if_reads (m : move) (P : Prop) : Prop := if m_read m then P else True.
Definition if_fence (m : move) (P : Prop) : Prop :=
  match m_read m, m_written m with None, None => P | _, _ => True end.
Definition if_acquires (m : move) (P : Prop) : Prop := if mode_acq (m_mode m) then P else True.

Definition next_cell (m : move) (s : state) : Z :=
  match m_written m with Some k => k | None => cell s end.
(** A flag [b] about the release sequence, which an update continues and a store ends. A release
    raises it unless it is [exempt]. *)
Definition next_flag (exempt : bool) (m : move) (b : Z) : Z :=
  if m_written m then
    if (if exempt then false else mode_rel (m_mode m)) then 1 else if m_read m then b else 0
  else b.
Definition next_seen (m : move) (s : state) (b : Z) : Prop :=
  if m_read m then seen s ≤ b ≤ 1 ∧ dirty s ≤ b ≤ seen s + dirty s else b = seen s.

Inductive part := AsExecuted | AsLeftOut | AsSubject.
Definition after (r : part) (m : move) (s : state) : Z → Z → ledger → state :=
  State (next_cell m s)
    (next_flag (match r with AsExecuted => true | _ => false end) m (dirty s))
    (next_flag (match r with AsSubject => false | _ => true end) m (released s)).

(** What happens before the subject has been executed, so its thread synchronises with nothing
    else. *)
Definition may_acquire (m : move) (s : state) : Prop :=
  if_acquires m (if_reads m (dirty s ≤ 0) ∧ if_fence m (seen s ≤ 0)).

Section steps.
  Context (M : machine) (q : question) (p : precision) (subject : move) (I : state → Prop).

  Definition if_prefix (P : Prop) : Prop := if mc_prefix M then P else True.
  Definition if_tracking (P : Prop) : Prop := match p with Fine => P | Coarse => True end.

  (** No executed event happens after the subject, nor under [Prefix] after one that is left out. *)
  Definition barred (s : state) : Z := if mc_prefix M then dirty s else released s.

  Definition solvent (l : ledger) : Prop :=
    each_token (λ k local,
      if local then 0 ≤ mine l k ∧ 0 ≤ stale l k ∧ mine l k + stale l k ≤ sum l k
      else 0 ≤ sum l k) 0 (mc_local M).
  Definition pays (who : owner) (m : move) (l : ledger) : Prop :=
    solvent (adjust Z.sub who (m_pre m) l).

  Definition sane (s : state) : Prop :=
    0 ≤ dirty s ≤ 1 ∧ 0 ≤ released s ≤ 1 ∧ 0 ≤ seen s ≤ 1 ∧ 0 ≤ past s ≤ 1 ∧ solvent (held s).

  Definition start : state :=
    State (mc_initial M) 0 0 0 0 (Ledger (amount_at (mc_start M)) (λ _, 0) (λ _, 0)).

  Definition own_step (m : move) (s : state) : Prop := ∀ b,
    past s ≤ 0 → may_acquire m s → pays Mine m (held s) → next_seen m s b →
    I (after AsExecuted m s b (past s) (trade Mine m (held s))).

  (** Under [Prefix], a later event that is not ordered with the subject runs on either side. *)
  Definition commutes (who : owner) (m : move) (l : ledger) : Prop :=
    pays Mine subject (trade who m l) ∧
    match q with Frame => pays who m (trade Mine subject l) | Grounding => True end.

  Definition other_step (who : owner) (m : move) (s : state) : Prop :=
    if_acquires m (if_reads m (barred s ≤ 0)) →
    match who with
    | Stale => if_acquires m (if_fence m False)
    | _ => if_tracking (if_reads m (barred s ≤ 0))
    end →
    pays who m (held s) → if_prefix (past s ≤ 0 ∨ commutes who m (held s)) →
    I (after AsExecuted m s (seen s) (past s) (trade who m (held s))).

  (** Grounding-consistency leaves no release out. *)
  Definition left_out_step (m : move) (s : state) : Prop :=
    match m_written m, q, mode_rel (m_mode m) with
    | None, _, _ | _, Grounding, true => True
    | _, _, _ => I (after AsLeftOut m s (seen s) (past s) (held s))
    end.

  Definition subject_step (s : state) : Prop :=
    past s ≤ 0 → reads_cell subject s → may_acquire subject s →
    if_prefix (pays Mine subject (held s)) →
    I (after AsSubject subject s (seen s) 1 (held s)).

  (** A thread becomes stale, with whatever tokens it has. *)
  Definition stale_step (s : state) : Prop := ∀ more,
    let l := Ledger (sum (held s)) (mine (held s)) more in
    each_token (λ k local, if local then stale (held s) k ≤ more k else True) 0 (mc_local M) →
    solvent l → I (State (cell s) (dirty s) (released s) (seen s) (past s) l).

  Definition move_steps (s : state) (m : move) : Prop :=
    reads_cell m s →
    own_step m s ∧ other_step Rest m s ∧ if_tracking (other_step Stale m s) ∧ left_out_step m s.

  Definition inductive : Prop :=
    I start ∧ ∀ s, sane s → I s →
      mc_moves M (move_steps s) ∧ subject_step s ∧ if_tracking (stale_step s).

  (** [frame] counts the tokens beyond the subject's precondition. *)
  Definition finishes (frame : nat → Z) (s : state) : Prop :=
    sane s ∧ I s ∧ 1 ≤ past s ∧ pays Mine subject (held s) ∧
    each_token (λ k _, frame k = sum (held s) k - amount_at (m_pre subject) k) 0 (mc_local M).
End steps.

(** No inductive invariant excludes that [subject] runs with this [frame]. *)
Definition possible (M : machine) (q : question) (subject : move) (frame : nat → Z) : Prop :=
  ∀ p I, inductive M q p subject I → ∃ s, finishes M subject I frame s.
