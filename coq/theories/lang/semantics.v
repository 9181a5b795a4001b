(** The interleaving operational semantics (Figures 3 and 5). *)
From Tied.spec Require Export trace.
From Tied.lang Require Export thread.
Local Open Scope Z_scope.

(** The paper's two heaps as one. A freed cell stays mapped, so no address is used twice.
    An atomic location's first cell holds its tied resource. The cells after it are [Lent] to that
    one until its [end_atomic], and then [Returned] until an [end_atomic] of their own. *)
Inductive cell :=
  | Plain (v : Z)
  | Writing
  | AtomicCell (S : spec) (ω : total S)
  | Freed
  | Lent (first : loc)
  | Returned.
Notation heap := (gmap loc cell).

Fixpoint block (a : loc) (vs : list Z) : heap :=
  match vs with
  | [] => ∅
  | v :: vs => <[a := Plain v]> (block (a + 1) vs)
  end.

(** The cells after the first: with their initial values, and each as [x]. *)
Definition further (a : loc) (S : spec) : heap := block (a + 1) (spec_more S).
Definition all_further (a : loc) (S : spec) (x : cell) : heap := const x <$> further a S.

Inductive heap_step (t : tid) (h : heap) : action → heap → Prop :=
  | SilentH : heap_step t h ASilent h
  | ConsH a vs : 0 < a → block a vs ##ₘ h → heap_step t h (ACons a vs) (block a vs ∪ h)
  | ReadH a v : h !! a = Some (Plain v) → heap_step t h (ALoad a v) h
  | WriteStartH a v w : h !! a = Some (Plain w) →
      heap_step t h (AStoreStart a v) (<[a := Writing]> h)
  | WriteEndH a v : h !! a = Some Writing → heap_step t h (AStoreEnd a v) (<[a := Plain v]> h)
  | FreeH a v : h !! a = Some (Plain v) → heap_step t h (AFree a) (<[a := Freed]> h)
  | BeginAtomicH a S : h !! a = Some (Plain (spec_initial S)) → further a S ⊆ h →
      heap_step t h (ABegin a S)
        (<[a := AtomicCell S (total_start S)]> (all_further a S (Lent a) ∪ h))
  | EndAtomicH a S ω v : h !! a = Some (AtomicCell S ω) → all_further a S (Lent a) ⊆ h →
      heap_step t h (AEnd a) (<[a := Plain v]> (all_further a S Returned ∪ h))
  | EndReturnedH a v : h !! a = Some Returned → heap_step t h (AEnd a) (<[a := Plain v]> h)
  | AtomicOpH a S ω ω' o v : h !! a = Some (AtomicCell S ω) →
      tied_step t o v ω ω' → tied_consistent S t v o ω →
      heap_step t h (AOp a o v) (<[a := AtomicCell S ω']> h).

(** The program never changes. [st_threads] holds the ids in use. *)
Record state := State { st_program : program; st_heap : heap; st_threads : gset tid }.

(** Thread [t] takes a step, and starts the threads in the list. *)
Inductive machine_step (t : tid) : cmd → state → cmd → state → list (tid * cmd) → Prop :=
  | HeadStep P h ts c α c' h' : thread_step P c α c' → heap_step t h α h' →
      machine_step t c (State P h ts) c' (State P h' ts) []
  | AtomicOpStutter P h ts c a o v c' S ω : thread_step P c (AOp a o v) c' →
      h !! a = Some (AtomicCell S ω) → available t o ω →
      machine_step t c (State P h ts) c (State P h ts) []
  | ForkStep P h ts c c' child t' : thread_step P c (AFork child) c' → t' ∉ ts →
      machine_step t c (State P h ts) c' (State P h ({[t']} ∪ ts)) [(t', child)].

Definition config : Type := list (tid * cmd) * state.

Inductive config_step : config → config → Prop :=
  | ConfigStep before after t c σ c' σ' new : machine_step t c σ c' σ' new →
      config_step (before ++ (t, c) :: after, σ) (before ++ (t, c') :: after ++ new, σ').

Definition start (P : program) (c : cmd) : config := ([(0%nat, c)], State P ∅ {[0%nat]}).

Definition can_step (t : tid) (c : cmd) (σ : state) : Prop :=
  ∃ c' σ' new, machine_step t c σ c' σ' new.

(** No thread gets stuck. *)
Definition safe (P : program) (c : cmd) : Prop :=
  ∀ threads σ t c', rtc config_step (start P c) (threads, σ) → (t, c') ∈ threads →
    is_Some (to_value c') ∨ can_step t c' σ.
