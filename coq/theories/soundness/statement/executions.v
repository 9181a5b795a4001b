(** The executions of a program, and what it means for one to have no undefined behaviour.
    Nothing here mentions the heap of the operational semantics or a tied resource. *)
From Tied.model Require Export graph.
From Tied.lang Require Export thread.

(** What an event does to its cell. *)
Inductive access :=
  | Allocated (v : Z)
  | Loaded (v : Z)
  | Stored (v : Z)
  | Deallocated
  | Began (S : spec) (v : Z)
  | Ended (v : Z)
  | Operated (o : operation) (v : Z).

Inductive effect := Started | Forked (t : tid) (child : cmd) | At (a : loc) (k : access).

(** An atomic operation names the first cell of its location, and may access a later one. *)
Definition access_loc (a : loc) (k : access) : loc :=
  match k with Operated o _ => op_loc a o | _ => a end.

(** [begin_atomic] and [end_atomic] write back, non-atomically, the value that they read. *)
Definition access_label (a : loc) (k : access) : label :=
  match k with
  | Allocated v | Stored v => Label a (Write Na v) 0
  | Deallocated => Label a (Write Na 0) 0
  | Loaded v => Label a (Read Na) v
  | Began _ v | Ended v => Label a (Rmw Na Add 0) v
  | Operated o v => Label (op_loc a o) o v
  end.

(** A fork and the start of a thread are relaxed fences, which order nothing. *)
Definition label_of (f : effect) : label :=
  match f with At a k => access_label a k | _ => Label 0 (Fence Rlx) 0 end.

(** A thread between two events. [Allocating] is inside a [cons], with [vs] yet to be written. *)
Inductive local :=
  | Starting (c : cmd)
  | Running (c : cmd)
  | Allocating (a : loc) (vs : list Z) (c : cmd).

Section thread.
  Context (P : program).

  Inductive accesses (c : cmd) (a : loc) : access → cmd → Prop :=
    | LoadA v c' : thread_step P c (ALoad a v) c' → accesses c a (Loaded v) c'
    | StoreA v c1 c' : thread_step P c (AStoreStart a v) c1 → thread_step P c1 (AStoreEnd a v) c' →
        accesses c a (Stored v) c'
    | FreeA c' : thread_step P c (AFree a) c' → accesses c a Deallocated c'
    | BeginA S v c' : thread_step P c (ABegin a S) c' → accesses c a (Began S v) c'
    | EndA v c' : thread_step P c (AEnd a) c' → accesses c a (Ended v) c'
    | OpA o v c' : thread_step P c (AOp a o v) c' → accesses c a (Operated o v) c'.

  (** The steps that make no event, and those that make one. *)
  Inductive idles : relation local :=
    | SilentI c c' : thread_step P c ASilent c' → idles (Running c) (Running c')
    | ConsI c a vs c' : thread_step P c (ACons a vs) c' → (0 < a)%Z →
        idles (Running c) (Allocating a vs c')
    | AllocatedI a c : idles (Allocating a [] c) (Running c).

  Inductive emits : local → effect → local → Prop :=
    | StartE c : emits (Starting c) Started (Running c)
    | ForkE c t child c' : thread_step P c (AFork child) c' →
        emits (Running c) (Forked t child) (Running c')
    | AllocE a v vs c :
        emits (Allocating a (v :: vs) c) (At a (Allocated v)) (Allocating (a + 1) vs c)
    | AccessE c a k c' : accesses c a k c' → emits (Running c) (At a k) (Running c').

  Definition local_step (s : local) (f : effect) (s' : local) : Prop :=
    ∃ s1, rtc idles s s1 ∧ emits s1 f s'.
End thread.

(** [x_state e] is the state of [e]'s thread just before position [e]. *)
Record execution := Execution {
  x_effects : gmap event effect;
  x_state : event → local;
  x_rf : gset (event * event);
  x_mo : gset (event * event);
  x_asw : gset (event * event);
}.

Definition x_graph (E : execution) : graph :=
  Graph (label_of <$> x_effects E) (x_rf E) (x_mo E) (x_asw E).
Coercion x_graph : execution >-> graph.

Definition x_events (E : execution) : gset event := dom (x_effects E).
Definition does (E : execution) (e : event) (f : effect) : Prop := x_effects E !! e = Some f.
Definition next (e : event) : event := (e.1, S e.2).

(** [e] comes directly after [d]: in the same thread, or as the start of a thread that [d] forks. *)
Definition follows (E : execution) (d e : event) : Prop :=
  ∃ f, does E d f ∧ (e = next d ∨ e.2 = 0 ∧ ∃ c, f = Forked e.1 c).

(** Each thread has run for a while, with any values for its reads. No thread id and no address
    is given out twice. *)
Record generated (P : program) (main : cmd) (E : execution) : Prop := {
  gen_main : x_state E (0, 0) = Starting main;
  gen_child e t c : does E e (Forked t c) → t ≠ 0 ∧ x_state E (t, 0) = Starting c;
  gen_step e f : does E e f → local_step P (x_state E e) f (x_state E (next e));
  gen_follows e f : does E e f → e = (0, 0) ∨ ∃ d, follows E d e;
  gen_asw d e : asw E d e ↔ e ∈ x_events E ∧ e.2 = 0 ∧ ∃ c, does E d (Forked e.1 c);
  gen_fresh_thread d e t c c' : does E d (Forked t c) → does E e (Forked t c') → d = e;
  gen_fresh_cell d e a v w : does E d (At a (Allocated v)) → does E e (At a (Allocated w)) → d = e;
}.

Definition c20_execution (P : program) (main : cmd) (E : execution) : Prop :=
  generated P main E ∧ consistent E.

(** Each access happens after the allocation of its cell, and before the cell is freed. *)
Definition memory_safe (E : execution) : Prop :=
  ∀ e a k, does E e (At a k) →
    (∃ d v, does E d (At (access_loc a k) (Allocated v)) ∧ (d = e ∨ hb E d e)) ∧
    (∀ d, does E d (At (access_loc a k) Deallocated) → d = e ∨ hb E e d).

(** No thread comes to a command that cannot run: a failed assertion, or a call of a function
    that does not exist. *)
Definition never_fails (P : program) (E : execution) : Prop :=
  ∀ e c, e ∈ x_events E → rtc (idles P) (x_state E (next e)) (Running c) →
    is_Some (to_value c) ∨ ∃ α c', thread_step P c α c'.

(** No thread comes to an access of an address that was not allocated before. [memory_safe] cannot
    see a read of one that was never written, since no consistent graph has that read. *)
Definition never_strays (P : program) (E : execution) : Prop :=
  ∀ e a k s, e ∈ x_events E → local_step P (x_state E (next e)) (At a k) s →
    (∃ v, k = Allocated v) ∨
    ∃ d v, does E d (At (access_loc a k) (Allocated v)) ∧ (d = e ∨ hb E d e).

Definition well_defined (P : program) (E : execution) : Prop :=
  race_free E ∧ memory_safe E ∧ never_fails P E ∧ never_strays P E.
