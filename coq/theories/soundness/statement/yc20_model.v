(** YC20: the executions that Execute and Re-Execute steps construct (Section 4). *)
From Tied.soundness.statement Require Export executions.

Definition rpo_edge (G : graph) (a b : event) : Prop :=
  po G a b ∧
  (has G is_read a ∧ has G is_atomic a ∧ has G is_fence b ∧ has G is_acq b ∨
   has G is_acq a ∨
   has G is_rel b ∨
   has G is_fence a ∧ has G is_rel a ∧ has G is_write b ∧ has G is_atomic b).
Definition rpo (G : graph) : relation event := tc (rpo_edge G).

(** What [o] does when its result is [v]. A CAS that fails is a read, whatever its operands. *)
Definition performed (o : operation) (v : Z) : operation :=
  match bare o with
  | Cas _ failure expected _ => if (v =? expected)%Z then bare o else Read failure
  | _ => bare o
  end.

(** The memory sees no atomic specification, role or ghost argument, nor a new thread's code. *)
Definition same_effect (f f' : effect) : Prop :=
  match f with
  | At a (Began _ v) => ∃ S, f' = At a (Began S v)
  | At a (Operated o v) =>
      ∃ a' o', f' = At a' (Operated o' v) ∧ op_loc a' o' = op_loc a o ∧
        performed o' v = performed o v
  | Forked t _ => ∃ c, f' = Forked t c
  | _ => f' = f
  end.

(** The paper's [G|C = G'|C]. The event [e] of [E'] is the event [old e] of [E]: it stays in its
    thread, but may move to another position. *)
Record agree_on (C : gset event) (old : event → event) (E E' : execution) : Prop := {
  agree_thread e : e ∈ C → (old e).1 = e.1;
  agree_effect e : e ∈ C → ∃ f f', does E (old e) f ∧ does E' e f' ∧ same_effect f f';
  agree_po a b : a ∈ C → b ∈ C → po E (old a) (old b) ↔ po E' a b;
  agree_rf a b : a ∈ C → b ∈ C → rf E (old a) (old b) ↔ rf E' a b;
  agree_mo a b : a ∈ C → b ∈ C → mo E (old a) (old b) ↔ mo E' a b;
}.

(** [E'] is [E] with one more event [e], from which no edge of po or rf leaves. *)
Record execute (E : execution) (e : event) (E' : execution) : Prop := {
  execute_new : e ∉ x_events E;
  execute_effects : ∃ f, x_effects E' = <[e := f]> (x_effects E);
  execute_agree : agree_on (x_events E) id E E';
  execute_maximal b : follows E' e b → b ∉ x_events E';
  execute_unread b : ¬ rf E' e b;
}.

(** [C] and [D] may be the committed and the determined set of a re-execution. *)
Record commits (E E' : execution) (old : event → event) (C D : gset event) : Prop := {
  commit_agree : agree_on C old E E';
  commit_reads w r : r ∈ C → rf E w (old r) → ∃ w', w' ∈ C ∧ old w' = w;
  determined_committed e : e ∈ D → e ∈ C ∧ old e = e;
  determined_prefix d e : follows E d e → e ∈ D → d ∈ D;
  determined_maximal d e : d ∈ D → e ∈ C → old e = next d → e ∈ D;
  determined_rpo d e : rpo E' d e → e ∉ D → d ∈ D;
}.

(** A Guided Step may add the event [e] of [E'] to the events [X] that are there already. *)
Record guided_step (E' : execution) (C X : gset event) (e : event) : Prop := {
  guided_new : e ∈ x_events E' ∧ e ∉ X;
  guided_follows d : follows E' d e → d ∈ X;
  guided_reads w : rf E' w e → w ∈ X ∨ e ∈ C;
}.

(** The sets that grow from [D], one event at a time, by the steps that [step] allows. *)
Inductive grows (step : gset event → event → Prop) (D : gset event) : gset event → Prop :=
  | grows_start : grows step D D
  | grows_add X e : grows step D X → step X e → grows step D ({[e]} ∪ X).

Definition re_execute (E E' : execution) : Prop :=
  ∃ old C D, commits E E' old C D ∧ grows (guided_step E' C) D (x_events E').

(** Every graph on the way is a consistent execution of the program. *)
Inductive constructed (redo : relation execution) (P : program) (main : cmd) : execution → Prop :=
  | constructed_empty E : c20_execution P main E → x_effects E = ∅ → constructed redo P main E
  | constructed_step E E' : constructed redo P main E → c20_execution P main E' →
      (∃ e, execute E e E') ∨ redo E E' → constructed redo P main E'.

Definition yc20_execution : program → cmd → execution → Prop := constructed re_execute.

(** The statement of [race_free]. *)
Definition yc20_sound (P : program) (main : cmd) : Prop :=
  ∀ E, yc20_execution P main E → well_defined P E.
