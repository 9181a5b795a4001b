(** Atomic location traces; consistency (Section 3.1.2), grounding-consistency and sufficiency
    (Section 5.1). The [Prefix] form asks more of a witness than the [Paper] form, so that
    fewer resources are consistent and more lemmas hold. *)
From Tied.model Require Export graph.
From Tied.spec Require Export step_facts.

Record trace := Trace { tr_graph : graph; tr_loc : loc; tr_events : gset event; tr_init : event }.

Section trace.
  Context (S : spec) (T : trace).
  Notation G := (tr_graph T).

  (** [w] gives cell number [i] its first value [v]. *)
  Record initialises (i : nat) (v : Z) (w : event) : Prop := {
    init_label : g_lab G !! w = Some (Label (cell_loc (tr_loc T) i) (Write Na v) 0);
    init_before e : e ∈ tr_events T → hb G w e;
    init_reads s r l : r ∈ tr_events T → g_lab G !! r = Some l → op_cell (lab_op l) = i →
      rf G s r → s ∈ tr_events T ∨ s = w;
  }.

  (** [tr_loc] is the address of the first cell, and [tr_init] is that cell's first write. *)
  Record is_trace : Prop := {
    trace_consistent : consistent G;
    trace_first : initialises 0 (spec_initial S) (tr_init T);
    trace_more i v : spec_more S !! i = Some v → ∃ w, initialises (1 + i) v w;
    trace_event e : e ∈ tr_events T → ∃ l, g_lab G !! e = Some l ∧
      lab_loc l = op_loc (tr_loc T) (lab_op l) ∧ is_Some (spec_pre S (lab_op l));
  }.

  Lemma trace_cell i v : is_trace → spec_initials S !! i = Some v → ∃ w, initialises i v w.
  Proof. intros [_ Hfirst Hmore _]. destruct i; [intros [= <-]; eauto|apply Hmore]. Qed.

  Lemma trace_init :
    is_trace → g_lab G !! tr_init T = Some (Label (tr_loc T) (Write Na (spec_initial S)) 0).
  Proof. by intros [_ [] _ _]. Qed.

  Lemma trace_after_init : is_trace → ∀ e, e ∈ tr_events T → hb G (tr_init T) e.
  Proof. by intros [_ [] _ _]. Qed.

  Lemma one_cell_first `{Hone : !OneCell S} o : is_Some (spec_pre S o) → op_cell o = 0.
  Proof. intros Hfits%spec_valid%op_fits_cell. rewrite Hone in Hfits. by apply Nat.le_0_r. Qed.

  Lemma trace_reads `{!OneCell S} :
    is_trace → ∀ w r, r ∈ tr_events T → rf G w r → w ∈ tr_events T ∨ w = tr_init T.
  Proof.
    intros [_ [_ _ Hreads] _ Hevent] w r Hr.
    destruct (Hevent r Hr) as (l & ? & _ & ?%one_cell_first). by eapply Hreads.
  Qed.

  Definition event_enabled (e : event) : Prop :=
    ∃ l, g_lab G !! e = Some l ∧ enabled S (lab_op l) (lab_result l).

  (** Running the events [es] in turn takes the tied resource [ω] to [ω']. *)
  Inductive runs : list event → total S → total S → Prop :=
    | runs_nil ω : runs [] ω ω
    | runs_cons e l es ω1 ω2 ω3 :
        g_lab G !! e = Some l → tied_step e.1 (lab_op l) (lab_result l) ω1 ω2 →
        runs es ω2 ω3 → runs (e :: es) ω1 ω3.

  (** [es] lists [X] in an order that respects happens-before. *)
  Definition hb_order (X : gset event) (es : list event) : Prop :=
    NoDup es ∧ (∀ e, e ∈ es ↔ e ∈ X) ∧
    ∀ i j a b, es !! i = Some a → es !! j = Some b → hb G a b → i < j.

  Definition all_orders_reach (X : gset event) (ω : total S) : Prop :=
    ∀ es, hb_order X es → runs es (total_start S) ω.

  Definition hb_closed (X : gset event) : Prop :=
    ∀ a b, a ∈ tr_events T → b ∈ X → hb G a b → a ∈ X.
  Definition has_predecessors (X : gset event) (e : event) : Prop :=
    ∀ a, a ∈ tr_events T → hb G a e → a ∈ X.

  (** What both kinds of consistency ask of the event [e] and the executed events [X]. *)
  Record cut (e : event) (X : gset event) (v : Z) (o : operation) (ω : total S) : Prop := {
    cut_trace : is_trace;
    cut_event : e ∈ tr_events T;
    cut_label : g_lab G !! e = Some (Label (op_loc (tr_loc T) o) o v);
    cut_subset : X ⊆ tr_events T;
    cut_before : has_predecessors X e;
    cut_not_self : e ∉ X;
    cut_not_after a : a ∈ X → ¬ hb G e a;
    cut_others_enabled a : a ∈ tr_events T → a ≠ e → event_enabled a;
    cut_reach : all_orders_reach X ω;
    cut_closed : spec_form S = Prefix → hb_closed X;
  }.

  Record witness (e : event) (X : gset event) (v : Z) (o : operation) (ω : total S) : Prop := {
    witness_cut : cut e X v o ω;
    witness_enabled : event_enabled e;
    witness_prefix : spec_form S = Prefix → ∃ ω', all_orders_reach ({[e]} ∪ X) ω';
  }.

  Record grounding_witness (e : event) (X : gset event) (v : Z) (o : operation)
      (ω : total S) : Prop := {
    grounding_cut : cut e X v o ω;
    grounding_releases a : a ∈ tr_events T → a ≠ e → has G is_rel a → a ∈ X;
    grounding_prefix Y : spec_form S = Prefix → Y ⊆ X → hb_closed Y → has_predecessors Y e →
      ∃ ω', all_orders_reach Y ω' ∧ available e.1 o ω';
    grounding_source w : spec_sourced S = true → rf G w e → w ∈ tr_events T → w ∈ X;
  }.
End trace.

(** The paper's [Σ, t, v, o ⊨ ω] and [Σ, t, v, o ⊨g ω]. *)
Definition tied_consistent (S : spec) (t : tid) (v : Z) (o : operation) (ω : total S) : Prop :=
  ∃ T e X, e.1 = t ∧ witness S T e X v o ω.
Definition grounding_consistent (S : spec) (t : tid) (v : Z) (o : operation) (ω : total S) : Prop :=
  ∃ T e X, e.1 = t ∧ grounding_witness S T e X v o ω.

Definition sufficient_op (S : spec) (o : operation) : Prop :=
  ∀ t v ω, available t o ω → grounding_consistent S t v o ω → is_Some (spec_post S o v).
Definition sufficient (S : spec) : Prop := ∀ o, sufficient_op S o.

(** The shape of Lemmas 1 and 2: [P] holds of the result and of the tied resources beyond the
    precondition of [o]. *)
Definition frame_lemma (S : spec) (o : operation) (P : Z → total S → Prop) : Prop :=
  ∀ t v pre frame, spec_pre S o = Some pre → tied_consistent S t v o (tie t pre ⊕ frame) →
    P v frame.
