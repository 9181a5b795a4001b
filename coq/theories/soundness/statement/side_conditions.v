(** What [race_free] assumes of an execution when it lists assumptions: the hypotheses of the two
    theorems. No statement mentions [grounded] (Appendix A.3.1), through which they are proved. *)
From Tied.soundness.statement Require Export yc20_model.

(** [r] takes its value from [w] through atomic reads only. *)
Definition atomic_rf (G : graph) (w r : event) : Prop := rf G w r ∧ has G is_atomic r.
Definition feeds (G : graph) : relation event := rtc (atomic_rf G).

Definition enabled_at (G : graph) (S : spec) (e : event) : Prop :=
  ∃ l, g_lab G !! e = Some l ∧ enabled S (lab_op l) (lab_result l).

(** [e] does to the memory what [S] enables on its cell number [i], in some role. *)
Definition permitted (G : graph) (S : spec) (i : nat) (e : event) : Prop :=
  ∃ l o, g_lab G !! e = Some l ∧ op_cell o = i ∧ alike l (Label (lab_loc l) o (lab_result l)) ∧
    enabled S o (lab_result l).

(** The accesses that count as non-atomic writes. *)
Definition overwrites (k : access) : Prop :=
  match k with Loaded _ | Operated _ _ => False | _ => True end.
(** The accesses that read a non-atomic cell. *)
Definition inspects (k : access) : Prop :=
  match k with Loaded _ | Began _ _ => True | _ => False end.

Section grounded.
  Context (E : execution).

  (** [b] begins the atomic phase, under [S], in which the location [a] is at [e]. *)
  Definition governs (b : event) (a : loc) (S : spec) (e : event) : Prop :=
    (∃ v, does E b (At a (Began S v))) ∧ hb E b e ∧
    ∀ w k, does E w (At a k) → overwrites k → hb E w e → w = b ∨ hb E w b.

  Definition overwritten_before (w e : event) : Prop :=
    hb E w e ∧ ∃ a k, does E w (At a k) ∧ overwrites k.

  (** An atomic operation is enabled, and each write that feeds it is permitted, back to a
      non-atomic one. A read of a non-atomic cell takes a write that happens before it. *)
  Record grounded (e : event) : Prop := {
    grounded_enabled a o v b S : does E e (At a (Operated o v)) → governs b a S e → enabled S o v;
    grounded_atomic a o v b S w : does E e (At a (Operated o v)) → governs b a S e →
      feeds E w e → overwritten_before w e ∨ permitted E S (op_cell o) w;
    grounded_plain a k w : does E e (At a k) → inspects k → rf E w e → hb E w e;
  }.

  (** Theorem 1 assumes the first field, as the paper does (Section 3.1.1). The second is a rule
      of the C standard that the paper's C20 leaves out. The third says the first of all cells, and
      holds of any program whose locations have one cell. *)
  Record c20_assumptions : Prop := {
    assume_enabled b a S v e k : does E b (At a (Began S v)) → does E e (At a k) →
      e = b ∨ hb E e b ∨ hb E b e ∧ enabled_at E S e;
    assume_visible e a k w : does E e (At a k) → inspects k → rf E w e → hb E w e;
    assume_cells b a S v e a' k i : does E b (At a (Began S v)) → does E e (At a' k) →
      i ≤ length (spec_more S) → access_loc a' k = cell_loc a i → a' ≠ a ∨ i ≠ 0 →
      match k with Operated _ _ => a' = a ∧ hb E b e | _ => hb E e b end;
  }.
End grounded.

(** If the operation [d] of [E] comes back as [e] of [E'], its location keeps its first cell and its
    atomic specification. Unless the roles of that agree, the operation also keeps its role. If its
    sufficiency is sourced, a failed CAS does not come back as a load or with other operands. *)
Definition keeps_spec (E E' : execution) (d e : event) : Prop :=
  ∀ a o a' o' v b S b' S', does E d (At a (Operated o v)) → does E' e (At a' (Operated o' v)) →
    governs E b a S d → governs E' b' a' S' e → a = a' ∧ S = S' ∧
    (o = o' ∨ bare o = bare o' ∧ roles_agree S ∨ bare o ≠ bare o' ∧ spec_sourced S = false).

(** The side condition of Theorem 2, on a committed event [e] that joins the events [X] of [E'].
    Its value does not stem from a non-atomic write that is yet to be added, and its location
    keeps its atomic specification. *)
Record anchored (E E' : execution) (old : event → event) (X : gset event) (e : event) : Prop := {
  anchored_writes w a k : tc (rf E') w e → does E' w (At a k) → overwrites k → w ∈ X;
  anchored_spec : keeps_spec E E' (old e) e;
}.

(** The determined events and the committed releases count as there from the start. *)
Definition anchored_re_execute (E E' : execution) : Prop :=
  ∃ old C D, commits E E' old C D ∧
    (∀ e, e ∈ C → e ∈ D ∨ has E' is_rel e → anchored E E' old D e) ∧
    grows (λ X e, guided_step E' C X e ∧ (e ∈ C → anchored E E' old X e)) D (x_events E').

Definition anchored_execution : program → cmd → execution → Prop := constructed anchored_re_execute.

(** The statements of [race_free] when it lists assumptions. *)
Definition c20_sound (P : program) (main : cmd) : Prop :=
  ∀ E, c20_execution P main E → c20_assumptions E → well_defined P E.
Definition anchored_sound (P : program) (main : cmd) : Prop :=
  ∀ E, anchored_execution P main E → well_defined P E.
