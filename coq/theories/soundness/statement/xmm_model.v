(** The model [yc20-xmm]: re-execution as the authors of XMM define it, on graphs in which an RMW
    is one event. Execute steps and Guided Steps are those of YC20. *)
From Tied.soundness.statement Require Export yc20_model.

(** The memory sees only the location, the ordering, and the values read and written. So a failed
    CAS is a load, and an allocation is a store. *)
Definition alike_at (G : graph) (e : event) (G' : graph) (e' : event) : Prop :=
  ∃ l l', g_lab G !! e = Some l ∧ g_lab G' !! e' = Some l' ∧ alike l l'.

(** The committed event [e] of [E'] is the event [old e] of [E]. It may have any position in its
    thread, and [E] may have more edges of [rpo]. *)
Record embedded (E E' : execution) (old : event → event) (C : gset event) : Prop := {
  embedded_injective a b : a ∈ C → b ∈ C → old a = old b → a = b;
  embedded_thread e : e ∈ C → (old e).1 = e.1;
  embedded_alike e : e ∈ C → alike_at E (old e) E' e;
  embedded_rf w r : r ∈ C → rf E' w r → w ∈ C ∧ rf E (old w) (old r);
  embedded_mo a b : a ∈ C → b ∈ C → mo E' a b → mo E (old a) (old b);
  embedded_rpo a b : a ∈ C → b ∈ C → rpo E' a b → rpo E (old a) (old b);
}.

(** The re-execution starts from the events [D], which stay as they are. *)
Record determines (E E' : execution) (old : event → event) (C D : gset event) : Prop := {
  determines_kept e : e ∈ D → e ∈ C ∧ old e = e ∧ x_effects E' !! e = x_effects E !! e;
  determines_prefix d e : follows E d e → e ∈ D → d ∈ D;
  determines_maximal d : d ∈ D → next d ∈ C → next d ∈ D;
  determines_synchronising e : has E' is_acq e ∨ has E' is_rel e → e ∈ D;
}.

Record redoes (E E' : execution) (old : event → event) (C D : gset event) : Prop := {
  redoes_embedded : embedded E E' old C;
  redoes_determines : determines E E' old C D;
  redoes_guided : grows (guided_step E' C) D (x_events E');
}.

(** The write [w] is [e], happens before [e], or is read by such an event. *)
Definition visible_to (G : graph) (w e : event) : Prop :=
  has G is_write w ∧ ∃ r, (w = r ∨ rf G w r) ∧ (r = e ∨ hb G r e).

(** What precedes the start of thread [t], by program order and forks, stands for the authors'
    initial writes. *)
Definition initial (E : execution) (w : event) (t : tid) : Prop := tc (follows E) w (t, 0).

(** The threads can be ranked so that one with an event outside [X] sees only the initial writes,
    its own, and those of lower threads. *)
Definition ranked (E : execution) (X : gset event) : Prop :=
  ∃ rank : tid → nat, ∀ w e u, visible_to E w e → u ∈ x_events E → u ∉ X → u.1 = e.1 →
    initial E w e.1 ∨ w.1 = e.1 ∨ rank w.1 < rank e.1.

(** The authors rank the threads that have an uncommitted event, and their threads are all there
    from the beginning. Theorem 2 is false of this relation. *)
Definition static_re_execute (E E' : execution) : Prop :=
  ∃ old C D, redoes E E' old C D ∧ ranked E' C.

(** A fork synchronises with the start of its thread. In the authors' terms that start is an
    acquire, and so is determined. This relation asks less: a thread may start again, and is then
    ranked. Any other thread with an undetermined event has an uncommitted one. *)
Definition xmm_re_execute (E E' : execution) : Prop :=
  ∃ old C D, redoes E E' old C D ∧ ranked E' D.

Definition xmm_execution : program → cmd → execution → Prop := constructed xmm_re_execute.

(** The statement of [race_free]. *)
Definition xmm_sound (P : program) (main : cmd) : Prop :=
  ∀ E, xmm_execution P main E → well_defined P E.
