(** C20 execution graphs, consistency and data races (Section 2). An RMW is a single event. *)
From stdpp Require Export relations.
From Tied.model Require Export operation.

(** An event is a thread and a position in that thread. *)
Notation event := (tid * nat)%type.

(** [g_asw] holds the synchronisation that comes from outside the accesses: it orders a fork
    before the new thread, and initialisation before all else. *)
Record graph := Graph {
  g_lab : gmap event label;
  g_rf : gset (event * event);
  g_mo : gset (event * event);
  g_asw : gset (event * event);
}.

Section graph.
  Context (G : graph).

  Definition in_graph (e : event) : Prop := is_Some (g_lab G !! e).
  Definition has (P : label → bool) (e : event) : Prop := ∃ l, g_lab G !! e = Some l ∧ P l = true.
  Definition same_loc (a b : event) : Prop :=
    ∃ la lb, g_lab G !! a = Some la ∧ g_lab G !! b = Some lb ∧ lab_loc la = lab_loc lb.

  Definition po (a b : event) : Prop := in_graph a ∧ in_graph b ∧ a.1 = b.1 ∧ a.2 < b.2.
  Definition rf (w r : event) : Prop := (w, r) ∈ g_rf G.
  Definition mo (a b : event) : Prop := (a, b) ∈ g_mo G.
  Definition asw (a b : event) : Prop := (a, b) ∈ g_asw G.

  Record well_formed : Prop := {
    wf_result e l : g_lab G !! e = Some l → is_read l = false → lab_result l = 0%Z;
    wf_rf w r : rf w r → ∃ lw lr,
      g_lab G !! w = Some lw ∧ g_lab G !! r = Some lr ∧ is_read lr = true ∧
      lab_loc lw = lab_loc lr ∧ lab_written lw = Some (lab_result lr);
    wf_rf_unique w w' r : rf w r → rf w' r → w = w';
    wf_mo a b : mo a b → has is_write a ∧ has is_write b ∧ same_loc a b;
    wf_mo_irrefl a : ¬ mo a a;
    wf_mo_trans a b c : mo a b → mo b c → mo a c;
    wf_mo_total a b : has is_write a → has is_write b → same_loc a b → a = b ∨ mo a b ∨ mo b a;
    wf_asw a b : asw a b → in_graph a ∧ in_graph b;
  }.

  (** [a] releases through the write [w], and [b] acquires through the read [r]. *)
  Definition sw_head (a w : event) : Prop :=
    has is_rel a ∧ (a = w ∨ has is_fence a ∧ po a w ∧ has is_atomic w).
  Definition sw_tail (r b : event) : Prop :=
    has is_acq b ∧ (r = b ∨ has is_fence b ∧ po r b ∧ has is_atomic r).

  (** The inner events of an [rf] path are RMWs, so such a path is a release sequence. *)
  Definition sw (a b : event) : Prop := ∃ w r, sw_head a w ∧ tc rf w r ∧ sw_tail r b.
  Definition hb : relation event := tc (λ a b, po a b ∨ sw a b ∨ asw a b).

  (** An RMW is [mo]-after the write that it reads, but does not from-read itself. *)
  Definition fr (r b : event) : Prop := r ≠ b ∧ ∃ w, rf w r ∧ mo w b.
  Definition eco : relation event := tc (λ a b, rf a b ∨ mo a b ∨ fr a b).

  Record consistent : Prop := {
    con_wf : well_formed;
    con_rf_complete r : has is_read r → ∃ w, rf w r;
    con_hb_irrefl a : ¬ hb a a;
    con_coherence a b : hb a b → ¬ eco b a;
    con_rmw_order w u : rf w u → has is_write u → mo w u;
    con_atomicity u b : fr u b → ¬ mo b u;
  }.

  (** A fence has a location in its label, but accesses nothing. *)
  Definition conflict (a b : event) : Prop :=
    a ≠ b ∧ same_loc a b ∧ ¬ has is_fence a ∧ ¬ has is_fence b ∧
    (has is_write a ∨ has is_write b) ∧ ¬ (has is_atomic a ∧ has is_atomic b).
  Definition race (a b : event) : Prop := conflict a b ∧ ¬ hb a b ∧ ¬ hb b a.
  Definition race_free : Prop := ∀ a b, ¬ race a b.
End graph.
