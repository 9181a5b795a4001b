(** Running a concrete program in the operational semantics, one chosen step at a time. *)
From Tied.lang Require Export semantics.
From Tied.checker Require Export verdicts.
Local Open Scope Z_scope.

Definition reaches (goal : config → Prop) (ρ : config) : Prop :=
  ∃ ρ', rtc config_step ρ ρ' ∧ goal ρ'.

Lemma reaches_now (goal : config → Prop) ρ : goal ρ → reaches goal ρ.
Proof. by exists ρ. Qed.

Lemma reaches_step i goal threads t c σ c' σ' new :
  threads !! i = Some (t, c) → machine_step t c σ c' σ' new →
  reaches goal (take i threads ++ (t, c') :: drop (S i) threads ++ new, σ') →
  reaches goal (threads, σ).
Proof.
  intros Hi Hstep (ρ & Hsteps & Hgoal). exists ρ. split; [|done].
  rewrite <-(take_drop_middle _ _ _ Hi) at 1. eapply rtc_l; [|done]. by constructor.
Qed.

(** The trace [c] justifies the result [v], and leaves [frame] beyond the precondition. *)
Lemma checked_op T c t h a ω o v pre post :
  let S := table_spec T in
  let checked := check_witness S (table_minus T) c o v in
  let frame := default munit checked in
  h !! a = Some (AtomicCell S ω) → spec_pre S o = Some pre → spec_post S o v = Some post →
  bool_decide (is_Some checked ∧ (cand_event c).1 = t ∧ ω = tie t pre ⊕ frame ∧
    guard_holds o ω = true) = true →
  heap_step t h (AOp a o v) (<[a := AtomicCell S (tie t post ⊕ frame)]> h).
Proof.
  intros S checked frame Ha Hpre Hpost ([rest Hchecked] & <- & -> & Hguard)%bool_decide_eq_true.
  subst frame. rewrite Hchecked in *.
  apply check_witness_sound in Hchecked as (pre' & Hpre' & Hwitness).
  assert (pre' = pre) as -> by congruence. eapply AtomicOpH; [done|..].
  - apply tied_step_iff. split; [done|by exists pre, post, rest].
  - by exists (cand_trace c), (cand_event c), (cand_executed c).
Qed.

Local Ltac thread_step :=
  first [ eapply HeadS; econstructor; solve [reflexivity | done]
        | eapply LetCtxS; thread_step
        | eapply IfCtxS; thread_step ].

(** Evaluates the commands, but not the specification [S] inside them. *)
Local Ltac step_by S i prove :=
  eapply (reaches_step i); [reflexivity|prove|];
  lazymatch goal with |- reaches ?goal (?threads, ?σ) =>
    let threads := eval cbv -[S] in threads in change (reaches goal (threads, σ))
  end.
Local Ltac heap_step_by S i prove := step_by S i ltac:(eapply HeadStep; [thread_step|prove]).

Local Lemma no_further a S x (h : heap) : spec_more S = [] → all_further a S x ⊆ h.
Proof.
  unfold all_further, further. intros ->. simpl. rewrite fmap_empty. apply map_empty_subseteq.
Qed.

Local Ltac served := first [apply no_further; reflexivity|apply map_empty_subseteq|reflexivity].

(** The [i]-th thread runs until it has a choice to make, or ends, or is stuck. *)
Ltac step S i := heap_step_by S i ltac:(idtac;
  lazymatch goal with
  | |- heap_step _ _ (ACons _ _) _ => fail
  | |- heap_step _ _ (AEnd _) _ => eapply (EndAtomicH _ _ _ _ _ 0); served
  | |- heap_step _ _ (AOp _ _ _) _ => fail
  | |- _ => econstructor; served
  end).
Ltac run S i := repeat step S i.

Ltac allocate S i a :=
  heap_step_by S i ltac:(eapply (ConsH _ _ a); [done|apply map_disjoint_empty_r]).
Ltac fork S i child :=
  step_by S i ltac:(eapply (ForkStep _ _ _ _ _ _ _ child); [thread_step|set_solver]).
Ltac operate S i T c v := heap_step_by S i ltac:(
  eapply (checked_op T c _ _ _ _ _ v); [reflexivity..|vm_compute; reflexivity]).

(** * Being stuck *)

Definition stuck (ρ : config) : Prop :=
  ∃ t c, (t, c) ∈ ρ.1 ∧ to_value c = None ∧ ¬ can_step t c ρ.2.

Lemma stuck_unsafe P c : reaches stuck (start P c) → ¬ safe P c.
Proof.
  intros ([threads σ] & Hsteps & t & c' & Hin & Hvalue & Hstuck) Hsafe.
  destruct (Hsafe threads σ t c' Hsteps Hin) as [[v Hv]|?]; [congruence|done].
Qed.

(** What some commands need of their cell in order to take a step. *)
Definition needs (t : tid) (h : heap) (c : cmd) : Prop :=
  match c with
  | Store (Val a) _ | Free (Val a) => ∃ v, h !! a = Some (Plain v)
  | AtomicOp (EFence m) (Val a) =>
      match h !! a with Some (AtomicCell _ ω) => available t (Fence m) ω | _ => False end
  | _ => True
  end.

Lemma can_step_needs t c σ : can_step t c σ → needs t (st_heap σ) c.
Proof.
  intros (c' & σ' & new & Hstep).
  destruct Hstep as [??????? Hthread Hheap|?????????? Hthread Ha|??????? Hthread];
    inversion Hthread as [??? Hhead| |]; try done; inversion Hhead; subst; try done;
    try (inversion Hheap; subst); cbn [needs st_heap];
    repeat match goal with |- context [match ?x with _ => _ end] => is_var x; destruct x end;
    simplify_eq/=; eauto.
  - match goal with Ha : _ !! _ = _, H : tied_step _ _ _ _ _ |- _ =>
      rewrite Ha; exact (tied_step_available _ _ _ _ _ H) end.
  - by rewrite Ha.
Qed.

Lemma stuck_thread i t c threads σ :
  threads !! i = Some (t, c) → to_value c = None → ¬ needs t (st_heap σ) c → stuck (threads, σ).
Proof.
  intros ?%elem_of_list_lookup_2 ? Hneeds. exists t, c. split_and!; [done..|].
  by intros ?%can_step_needs.
Qed.
